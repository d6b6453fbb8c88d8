"""A fit as files for people: tables, figures and HTML pages."""
