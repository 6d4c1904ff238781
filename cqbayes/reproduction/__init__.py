"""The paper's tables, computed again beside the printed values."""

from cqbayes.reproduction.resolution import resolution_study
from cqbayes.reproduction.scheme import scheme_tests
from cqbayes.reproduction.tables import paper_tables

__all__ = ["paper_tables", "resolution_study", "scheme_tests"]
