"""The streaming core and the board application. Runs on MicroPython and on CPython."""

import sys

# A build leaves out all that stands under this name: `denyut flash` tests the board itself.
AS_SOURCE = sys.implementation.name == "micropython"
if AS_SOURCE:
    from denyut_fw.source import choose_form

    choose_form()
