"""Each paper's sample, settings and baseline fit, as the book uses them."""

from . import acemoglu_et_al, easterly_pennings, persson_tabellini, yao_zhang

__all__ = ["acemoglu_et_al", "easterly_pennings", "persson_tabellini", "yao_zhang"]
