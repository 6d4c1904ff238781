"""The paper's tables, computed again beside the printed values."""

from cqbayes.reproduction.closed_forms import paper_tables
from cqbayes.reproduction.resolution import resolution_study
from cqbayes.reproduction.scheme import scheme_tests

__all__ = ["paper_tables", "resolution_study", "scheme_tests"]
