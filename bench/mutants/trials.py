"""Tries mutants against their tests, one on each core."""

import os
import queue
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .checkout import Checkout
from .covering import covering_tests
from .mutant import Mutant


def try_all(root: Path, mutants: Sequence[Mutant]) -> int:
    """Prints each mutant's fate, and returns how many were caught. `root` is never changed."""
    with tempfile.TemporaryDirectory() as scratch:
        cores = os.cpu_count() or 1
        checkouts = [Checkout(root, Path(scratch, str(n))) for n in range(cores)]
        print("Running the quick tests, to find those that cover each mutant", flush=True)
        tests = covering_tests(checkouts[0], mutants)
        free: queue.SimpleQueue[Checkout] = queue.SimpleQueue()
        for checkout in checkouts:
            free.put(checkout)

        def in_a_free_checkout(mutant: Mutant, its_tests: list[str]) -> bool:
            checkout = free.get()
            try:
                return _is_caught(checkout, mutant, its_tests)
            finally:
                free.put(checkout)

        with ThreadPoolExecutor(cores) as pool:
            return sum(pool.map(in_a_free_checkout, mutants, tests))


def _is_caught(checkout: Checkout, mutant: Mutant, tests: list[str]) -> bool:
    with checkout.changed(mutant.path, mutant.text):
        failure = checkout.first_failure(tests) if tests else None
    verdict = f"caught by {failure}" if failure else f"SURVIVED {len(tests)} tests"
    texts = checkout.read(mutant.path), mutant.text
    old, new = (text.splitlines()[mutant.line - 1].strip() for text in texts)
    print(f"{mutant.path}:{mutant.line}: {verdict}\n    - {old}\n    + {new}", flush=True)
    return failure is not None
