"""The twin of `gaugescan status`."""

from ...sweep.store.survey import status as status
