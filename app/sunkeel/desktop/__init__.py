"""The control room: an ordinary client of the controller's operator interface.

`launch` starts the processes, `application` runs Qt, and `window` holds the `header` and a tab for each of `PAGES`.
A page is one class in `pages/`; its parts are in the package of the same name. Pages reach the controller through
`connection`, and share `widgets`, `drawing/`, `importing/` and `value_text`.
"""
