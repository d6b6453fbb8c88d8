from pathlib import Path


def run_examples(page):
    """All the Python of a page of the manual, in turn. It returns the names that they define."""
    text, scope = (Path(__file__).parents[1] / "docs" / page).read_text("utf-8"), {}
    for part in text.split("```python\n")[1:]:
        exec(part.split("```")[0], scope)
    return scope
