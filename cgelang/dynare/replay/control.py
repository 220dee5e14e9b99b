"""Goes through the statements in order, and through MATLAB's loops and conditions, until the first simulation."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest

import numpy as np

from cgelang.dynare.reading import parsing
from cgelang.dynare.reading.commands import IDLE
from cgelang.dynare.reading.model import ModModel
from cgelang.dynare.reading.scanning import ModStatement
from cgelang.dynare.refusals import Refusal, mistake, not_carried
from cgelang.dynare.replay.bindings import Assigned, MatlabValue
from cgelang.dynare.replay.dynare import DynareCommands
from cgelang.dynare.replay.matlab import follow_matlab, forget, require_harmless
from cgelang.dynare.replay.memory import DynareMemory
from cgelang.support.limits import NESTING

_OPENERS = ("if", "for", "while", "switch", "try")
_DIVIDERS = ("elseif", "else", "case", "otherwise", "catch")
_CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch")
_KEYWORD = re.compile(rf"({'|'.join((*_OPENERS, *_DIVIDERS, *_CLOSERS))})\b\s*(.*)", re.DOTALL)
_BARE_KEYWORD = re.compile(r"(else|otherwise)\s+")
_LOOP = re.compile(r"\(\s*(\w+)\s*=(.*)\)|(\w+)\s*=(.*)", re.DOTALL)
_STEPS_PER_STATEMENT = 20


@dataclass
class _Clause:
    """A line such as `if x > 0` or `else`, and the statements under it."""

    keyword: str
    text: str
    statement: ModStatement
    body: list["ModStatement | list[_Clause]"] = field(default_factory=list)


def replay(model: ModModel, statements: Sequence[ModStatement]) -> DynareMemory:
    """The memory as it stands when the first simulation starts."""
    memory = DynareMemory(model)
    replayer = _Replayer(memory)
    replayer.follow(_nested(statements))
    if replayer.last is None:
        help = "end it with `perfect_foresight_setup(periods=100); perfect_foresight_solver;`"
        raise mistake("the file has no deterministic simulation", statements[-1].at, help)
    for statement in statements:
        if statement.at > replayer.last.at:
            memory.skipped[statement.at] = "all that follows the first simulation"
    return memory


def _nested(statements: Sequence[ModStatement]) -> list[ModStatement | list[_Clause]]:
    top: list[ModStatement | list[_Clause]] = []
    opened: list[list[_Clause]] = []
    for statement in (part for whole in statements for part in _without_bare_keywords(whole)):
        words = _KEYWORD.fullmatch(statement.text) if statement.is_matlab else None
        body = opened[-1][-1].body if opened else top
        if words and words[1] in _OPENERS and len(opened) < NESTING.default:
            opened.append([_Clause(words[1], words[2], statement)])
            body.append(opened[-1])
        elif words and opened and words[1] in _DIVIDERS:
            opened[-1].append(_Clause(words[1], words[2], statement))
        elif words and opened and words[1] in _CLOSERS:
            opened.pop()
        else:
            body.append(statement)
    return top


def _without_bare_keywords(statement: ModStatement) -> Iterator[ModStatement]:
    """A statement, as two or more if it starts like `else if`, with a keyword that needs no comma after it."""
    while statement.is_matlab and (head := _BARE_KEYWORD.match(statement.text)):
        yield replace(statement, text=head[1])
        statement = replace(statement, text=statement.text[head.end() :], at=statement.at + head.end())
    yield statement


class _Replayer:
    """`last` is the statement that simulates, once it is reached."""

    def __init__(self, memory: DynareMemory) -> None:
        self.last: ModStatement | None = None
        self._jump = ""  # `break` or `continue`, until its loop is reached
        self._loops = 0
        self._memory = memory
        self._commands = DynareCommands(memory)

    def follow(self, items: Sequence[ModStatement | list[_Clause]], doubt: Refusal | None = None) -> None:
        """With `doubt`, it is not known whether or how often the statements run."""
        for item, following in zip_longest(items, items[1:]):
            if self.last or self._jump:
                return
            self._memory.work.spend(_STEPS_PER_STATEMENT)
            if isinstance(item, list):
                self._follow_clauses(item, doubt)
            elif item.text in ("break", "continue") and item.is_matlab and self._loops and not doubt:
                self._jump = item.text
            elif item.is_matlab:
                follow_matlab(item, self._memory, doubt)
            elif doubt and item.word not in IDLE:
                raise doubt
            else:
                self._commands.follow(item)
                # A solve whose path nothing reads only gives the next its start, as often before `lmmcp`.
                is_warm_up = isinstance(following, ModStatement) and following.word == "perfect_foresight_solver"
                self.last = item if self._commands.has_simulated and not is_warm_up else None

    def _follow_clauses(self, clauses: list[_Clause], doubt: Refusal | None) -> None:
        head = clauses[0]
        rounds: Iterator[_Clause] = iter(())
        try:
            if doubt is None:
                rounds = self._rounds(clauses)
        except Refusal:
            doubt = not_carried(f"this `{head.keyword}` of MATLAB", head.statement.at, "write out what it does")
        is_loop = head.keyword in ("for", "while")
        self._loops += is_loop
        for clause in rounds:
            self.follow(clause.body)
            jump = self._jump
            if is_loop:
                self._jump = ""
            if self.last or jump == "break":
                break
        self._loops -= is_loop
        if doubt is None:
            return
        for clause in clauses:
            text = clause.text
            if clause.keyword == "for" and (loop := _LOOP.fullmatch(text)):
                forget(loop[1] or loop[3], doubt, self._memory)
                text = loop[2] or loop[4] or ""
            require_harmless(text, clause.statement.at, self._memory)
            self.follow(clause.body, doubt)

    def _rounds(self, clauses: list[_Clause]) -> Iterator[_Clause]:
        """The clauses to follow, once for each time. Raises a refusal at once if that cannot be told."""
        head = clauses[0]
        if head.keyword == "for" and len(clauses) == 1 and (loop := _LOOP.fullmatch(head.text)):
            return self._loop(head, loop[1] or loop[3], self._matrix(loop[2] or loop[4] or "", head))
        if head.keyword == "while" and len(clauses) == 1:
            return self._repeats(head) if self._holds(head) else iter(())
        if head.keyword == "switch":
            subject = self._value(head.text, head)
            chosen = (clause for clause in clauses[1:] if self._is_case_of(subject, clause))
        elif head.keyword == "if":
            chosen = (clause for clause in clauses if clause.keyword == "else" or self._holds(clause))
        else:
            raise mistake(f"this `{head.keyword}` is not followed", head.statement.at)
        return iter(list(islice(chosen, 1)))

    def _holds(self, clause: _Clause) -> bool:
        test = self._matrix(clause.text, clause)
        return bool(test.size and test.all())

    def _is_case_of(self, subject: MatlabValue, clause: _Clause) -> bool:
        if clause.keyword == "otherwise":
            return True
        text = clause.text.removeprefix("{").removesuffix("}")
        labels = parsing.formula_in(f"f({text})", clause.statement.at).parts
        calculator = self._memory.calculator(clause.statement)
        return any(np.array_equal(subject, calculator.assigned("", label).value) for label in labels)

    def _repeats(self, clause: _Clause) -> Iterator[_Clause]:
        yield clause
        while self._holds(clause):
            yield clause

    def _loop(self, clause: _Clause, name: str, matrix: MatlabValue) -> Iterator[_Clause]:
        for column in matrix.T:
            self._memory.work.spend(1)
            self._memory.workspace[name] = Assigned(name, column[:, None])
            yield clause

    def _value(self, text: str, clause: _Clause) -> MatlabValue:
        self._memory.work.spend(_STEPS_PER_STATEMENT)
        formula = parsing.formula_in(text, clause.statement.at)
        return self._memory.calculator(clause.statement).assigned("", formula).value

    def _matrix(self, text: str, clause: _Clause) -> MatlabValue:
        value = self._value(text, clause)
        if not isinstance(value, np.ndarray):
            raise mistake("a number is needed here", clause.statement.at)
        return value
