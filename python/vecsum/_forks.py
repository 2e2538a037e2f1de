"""Holds a fork back while another thread has one of the compiled part's locks."""

import os
from functools import partial

from . import _core

if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_core.before_fork,
        after_in_parent=partial(_core.after_fork, False),
        after_in_child=partial(_core.after_fork, True),
    )
