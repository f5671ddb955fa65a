"""Pickles name the module of each class, so the paths of release 0.1 still lead to them."""

import sys

from ivsolve import affine

from .. import _proofs
from .._questions import _definite
from .._results import _frequencies
from . import _evidence, _results

_MOVED = {
    affine: "_affine _affine._matrix _affine._terms",
    _definite: "_decisions _decisions._certificate",
    _frequencies: "_frequencies",
    _results: "_result _condition _condition._result _unsymmetric _unsymmetric._results",
    _evidence: "_block _box _end _spectrum _symmetric _pencil _pencil._end _pencil._majorant "
    "_pencil._model _pencil._sets _pencil._terms",
}

for _present, _formers in _MOVED.items():
    sys.modules.update({f"ieig.{former}": _present for former in _formers.split()})
# This path is in use today.
for _name in ("Ball", "Bipartite", "DualFactor", "Majorant", "Split", "SplitTree"):
    setattr(_proofs, _name, _evidence.Record)
