"""What is said of a design: its measures, the notes that follow from them, and `assess`.

`measures.py` and `fitting.py` compute numbers, and have no wording. `design_notes.py` and
`assessment.py` turn those into notes, each by a function that stands in the module's `_CHECKS`;
those on fitting a model are in `model_notes.py`. A new kind of note also takes a code in
`notes.py`, a row in `docs/reference.md` and a case in `test_notes.py`.
"""
