"""Writes the parameter reference, and the programs that the manual shows.

Usage: python3 doc/generate.py [--check] build/savdg
"""

import itertools
import pathlib
import re
import subprocess
import sys

DOC = pathlib.Path(__file__).resolve().parent

INTRODUCTION = """# Parameters

`doc/generate.py` writes this page from `savdg --print-parameters`.
[Input](input.md) describes the files and the expressions.
"""


def parameter_page(program: str) -> str:
    tables: dict[str, list[str]] = {}
    sections: list[str] = []
    comment: list[str] = []
    printed = subprocess.check_output([program, "--print-parameters"], text=True)
    for line in map(str.strip, printed.splitlines()[2:]):
        if line.startswith("#"):
            comment.append(line[1:].strip())
        elif line.startswith("subsection"):
            sections.append(line.split(" ", 1)[1])
        elif line == "end":
            sections.pop()
        elif line:
            name, value = map(str.strip, line[4:].split("=", 1))
            meaning = re.sub(r"([|*])", r"\\\1", " ".join(comment))
            row = f"| {name} | {f'`{value}`' if value else ''} | {meaning} |\n"
            tables.setdefault("/".join(sections) or "Top level", []).append(row)
            comment = []
    head = "| name | default | meaning |\n|---|---|---|\n"
    parts = [f"\n## {name}\n\n{head}{''.join(rows)}" for name, rows in tables.items()]
    return INTRODUCTION + "".join(parts)


def tutorial_page(step: pathlib.Path) -> str:
    lines = next(step.glob("*.cc")).read_text().splitlines()
    parts = []
    for is_text, group in itertools.groupby(lines, lambda line: line.strip()[:2] == "//"):
        text = "\n".join(line.strip()[3:] if is_text else line for line in group)
        parts.append(text if is_text else "```cpp\n" + text.strip("\n") + "\n```")
    page = (step / "README.md").read_text()
    before, rest = page.split("## The commented program\n")
    program = "\n\n".join(parts)
    return f"{before}## The commented program\n\n{program}\n\n{rest[rest.index('## Results'):]}"


def with_scripts(page: str) -> str:
    """Puts each script into the block that follows its link."""

    def block(match: re.Match[str]) -> str:
        script = (DOC / match[2]).read_text().split("\n\n", 1)[1]
        return f"{match[1]}```python\n{script}```"

    return re.sub(r"(?s)(\((python/\w+\.py)\):\n\n)```python\n.*?```", block, page)


if __name__ == "__main__":
    pages = {"parameters.md": parameter_page(sys.argv[-1])}
    for name in ("python.md", "experiment.md"):
        pages[name] = with_scripts((DOC / name).read_text())
    for step in DOC.glob("tutorial*"):
        pages[f"{step.name}/README.md"] = tutorial_page(step)
    for name, text in pages.items():
        if "--check" not in sys.argv:
            (DOC / name).write_text(text)
        elif (DOC / name).read_text() != text:
            sys.exit(f"doc/{name} is out of date; run doc/generate.py")
