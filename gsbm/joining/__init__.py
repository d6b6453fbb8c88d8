"""A quick search for communities, in a stand-in for the model that needs no sampling."""
