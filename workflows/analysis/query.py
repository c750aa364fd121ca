"""The twin of `gaugescan query`."""

from ...sweep.query.api import query as query
