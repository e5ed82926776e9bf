"""Someone who sits before strips that the program knows nothing of, and answers what they see."""

import re

_NAMES = {"R": "red", "G": "Green", "B": "b", "W": "WHITE"}


class Owner:
    """Stands in for both standard input and standard error.

    `strips` has each output's order and length, and `wires` gives the bytes that each output last
    sent. `script` has the answers to questions that looking cannot answer, by a word of each.
    """

    def __init__(self, strips, wires, script):
        self._strips, self._wires, self.heard = strips, wires, ""
        self.script = {word: list(answers) for word, answers in script.items()}

    def write(self, text):
        self.heard += text

    def flush(self):
        pass

    def lit(self):
        """(output, LED, colour) for all that can be seen."""
        return [
            (output, at // len(order), order[at % len(order)])
            for output, wire in enumerate(self._wires())
            for order, leds in [self._strips.get(output, ("", 0))]
            for at, value in enumerate(wire[: leds * len(order)])
            if value
        ]

    def readline(self):
        question = self.heard.rpartition("\n")[2]
        self.heard += "\n"
        assert self.heard.count("?") < 300, "the questions never end"
        for word, answers in self.script.items():
            if word in question and answers:
                return answers.pop(0)
        lit = self.lit()
        sights = {
            "How many strips": lambda: len({output for output, *_ in lit}),
            "Is an LED lit": lambda: "yes" if lit else "n",
            "What colour": lambda: _NAMES[lit[0][2]] if lit else "none",
            "How many green": lambda: sum(colour == "G" for *_, colour in lit),
            "very last LED": lambda: "y" if lit[0][1] == self._strips[lit[0][0]][1] - 1 else "no",
        }
        found = re.search("|".join(sights), question)
        return f"{sights[found[0]]()}\n" if found else ""
