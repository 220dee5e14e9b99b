"""How long a solve may go on: for as long as it makes headway, and for so many factorisations without."""

import numpy as np

from cgelang.support.limits import FACTORISATIONS

# The allowance is this over the Jacobian's entries, so that large models do not take long to fail.
_ENTRIES = 1e7
# A small model is allowed this many times the limit, and no more, since it should fail promptly too.
_MOST_FOR_SMALL = 10
# From about here a factorisation takes tenths of a second, and as long as twenty steps on kept factors.
_DEAR_ENTRIES = 5e5
# An error that has fallen to this share of its best is headway. It can do so only some forty times.
_FALL = 0.5


class Budget:
    """The factorisations of one solve."""

    def __init__(self) -> None:
        self.spent = 0
        self.entries = 0  # of the Jacobian
        self.allowance = 0
        """How many may be made without headway."""
        self.ran_out = False
        """Whether some method was stopped for lack of them."""
        self.is_dear = False
        """Whether one takes so long that it is better avoided than tried on the off chance."""
        self._spent_at_headway = 0

    def fit_to(self, entries: int) -> None:
        """Set the allowance for a Jacobian with so many entries."""
        self.entries = entries
        self.is_dear = entries > _DEAR_ENTRIES
        least = FACTORISATIONS.value
        self.allowance = int(np.clip(_ENTRIES / (entries + 1), least, _MOST_FOR_SMALL * least))

    def renew(self) -> None:
        """Count from here: there was headway, or another method begins."""
        self._spent_at_headway = self.spent

    def refuses(self) -> bool:
        """Whether the method that asks must stop."""
        refused = self.spent - self._spent_at_headway >= self.allowance
        self.ran_out |= refused
        return refused


class Headway:
    """Watches the error of one method, which may take `patience` iterations to halve it."""

    def __init__(self, budget: Budget, patience: int) -> None:
        self._budget = budget
        self._patience = patience
        self._best = np.inf
        self._waited = 0

    def goes_on(self, error: float) -> bool:
        """Whether to take another iteration from a point with this error."""
        self._waited += 1
        if error < _FALL * self._best:
            if self._best < np.inf:
                self._budget.renew()
            self._best = error
            self._waited = 0
        return self._waited < self._patience and not self._budget.refuses()
