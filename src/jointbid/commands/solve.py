"""`jointbid solve`: read intrinsic problems as JSON Lines, and write their solutions as JSON Lines."""

import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from jointbid.inputs.readers.tables.documents import MAX_IN_MEMORY_BYTES, Document, unpack
from jointbid.inputs.readers.tables.text import wide_encoding
from jointbid.optimizers.intrinsic_fast import hand_to_highs, solve_fast
from jointbid.optimizers.problem import Problem, Solution
from jointbid.utils.errors import InputError, explain


def _parse(document: Document, line: str, place: str) -> tuple[Any, Problem]:
    try:
        fields = json.loads(line)
    except json.JSONDecodeError as error:
        document.fail(f"not valid JSON: {error.msg} at character {error.colno}", place)
    except RecursionError:
        document.fail("not a problem: it is nested too deeply", place)
    if not isinstance(fields, dict) or "id" not in fields:
        document.fail('a problem must be a JSON object with an "id"', place)
    try:
        return fields["id"], Problem.model_validate(fields)
    except ValidationError as error:
        document.fail("; ".join(explain(error)[:5]), place)


def read_problems(path: Path) -> list[tuple[Any, Problem]]:
    """Read all problems in a file, each as its id and the `Problem`.

    The whole file is read at once, so that a fault anywhere in it is found before anything is solved.
    """
    problems = []
    for document in unpack(Document.of_file(path)):
        document.restrict(MAX_IN_MEMORY_BYTES)
        try:
            text = b"".join(document.blocks(2**20)).decode(wide_encoding(document.head(64)) or "utf-8-sig")
        except UnicodeDecodeError as error:
            document.fail("the text is neither UTF-8 nor UTF-16", f"byte {error.start}")
        lines = enumerate(io.StringIO(text, newline=None), start=1)
        problems += [_parse(document, line, f"line {number}") for number, line in lines if line.strip()]
    return problems


def solve_problem(problem: Problem | Mapping[str, Any], solver: str) -> Solution:
    """Validate an intrinsic problem and solve it, with our own solver if `solver` is `fast`, and else with HiGHS."""
    try:
        checked = Problem.model_validate(problem)
    except ValidationError as error:
        raise InputError(f"The problem is not valid: {'; '.join(explain(error)[:5])}") from error
    return solve_fast(checked) if solver == "fast" else hand_to_highs(checked)


def solution_lines(path: Path, solver: str) -> Iterator[str]:
    """Solve each problem in a file, and yield its solution as a line of JSON, in the order of the file."""
    for problem_id, problem in read_problems(path):
        solution = asdict(solve_problem(problem, solver))
        if solution["status"] == "optimal":  # Without the noise of floating point, and without -0.0
            solution["objective_eur"] = round(solution["objective_eur"], 6) + 0.0
            for name in solution.keys() & {"positions_mw", "solar_used_mw"}:
                solution[name] = [round(mw, 9) + 0.0 for mw in solution[name]]
        yield json.dumps({"id": problem_id, **solution})
