"""Fill numba's cache, after emptying the part that is out of date.

numba notices an edit to a compiled file, but not to a function or a constant that the file takes
from another. So each file gets a fingerprint of all that its compiled code uses.
"""

import ast
import hashlib
import importlib
import json
import os
import sys
from functools import cache
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "src"


def path_of(module: str) -> Path:
    return SOURCE / f"{module.replace('.', '/')}.py"


def names_compiled_in(tree: ast.Module) -> set[str]:
    """Those in compiled functions, and in the constants that such functions may read."""
    parts: list[ast.AST] = [node.value for node in tree.body if isinstance(node, ast.Assign)]
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and "njit" in ast.dump(ast.List(node.decorator_list)):
            parts += [*node.decorator_list, *node.body]
    return {node.id for part in parts for node in ast.walk(part) if isinstance(node, ast.Name)}


@cache
def dependencies(module: str) -> frozenset[str]:
    """The module itself, and every one whose edit may change its compiled code."""
    tree, found = ast.parse(path_of(module).read_text()), {module}
    used = names_compiled_in(tree)
    for node in (node for node in tree.body if isinstance(node, ast.ImportFrom)):
        for alias in (alias for alias in node.names if (alias.asname or alias.name) in used):
            for other in (f"{node.module}.{alias.name}", node.module or ""):
                if path_of(other).is_file():
                    found |= dependencies(other)
    return frozenset(found)


def fingerprint(module: str) -> str:
    texts = [path_of(other).read_bytes() for other in sorted(dependencies(module))]
    return hashlib.sha256(b"".join(texts)).hexdigest()


def compiled_modules() -> list[str]:
    """On a robot only the stack's, since the other packages need MuJoCo."""
    folder = SOURCE / "spot_fetch" if os.environ.get("SPOT_FETCH_ROBOT") else SOURCE
    files = (file for file in folder.rglob("*.py") if "\nimport numba\n" in file.read_text())
    return sorted(".".join(file.relative_to(SOURCE).with_suffix("").parts) for file in files)


def main(record: Path) -> None:
    before = json.loads(record.read_text()) if record.exists() else {}
    now = {module: fingerprint(module) for module in compiled_modules()}
    for path in (path_of(module) for module in now if now[module] != before.get(module)):
        print("out of date:", path)
        for cached in (path.parent / "__pycache__").glob(f"{path.stem}.*.nb[ic]"):
            cached.unlink()
    sys.path.insert(0, str(SOURCE))
    for module in now:
        importlib.import_module(module)  # which compiles
    record.write_text(json.dumps(now))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
