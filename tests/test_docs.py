import re

import pytest

from spot_fetch.errors import Reason
from spot_fetch.priors import GROUPS
from spot_fetch.resources import package_file
from spot_fetch.stack import SETTINGS_CLASSES, settings_class

SETTINGS = [*(node for node in SETTINGS_CLASSES if node != "conversation_server"), *GROUPS]


def table_of(node):
    kind = GROUPS.get(node) or settings_class(node)
    rows = [
        f"| `{k}` | {f.default if f.default else ''} | {f.description} |"
        for k, f in kind.model_fields.items()
    ]
    return "\n".join([f"### {node}\n", "| Key | Default | |", "|---|---|---|", *rows]) + "\n"


@pytest.mark.parametrize("node", SETTINGS)
def test_the_manual_lists_every_setting_with_its_default(node):
    assert table_of(node) in package_file("docs/configuration.md").read_text()


def test_the_manual_lists_every_reason_code():
    manual = package_file("docs/interfaces.md").read_text()
    assert [code for code in Reason if f"`{code}`" not in manual] == []


def test_every_file_that_the_manual_names_exists():
    root = package_file("")
    for page in (root / "README.md", *root.glob("docs/*.md")):
        for name in re.findall(r"`([\w/]+\.py)`", page.read_text()):
            assert any((root / top / name).exists() for top in ("", "src", "src/spot_fetch")), name


def test_every_link_in_the_manual_leads_somewhere():
    root = package_file("")
    for page in (root / "README.md", *root.glob("docs/*.md"), *root.glob("models/*.md")):
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


if __name__ == "__main__":
    manual = package_file("docs/configuration.md")
    text = manual.read_text()
    for node in SETTINGS:
        before, _, rest = text.partition(f"### {node}\n")
        text = before + table_of(node) + re.sub(r"\A\n(\|.*\n)+", "", rest)
    manual.write_text(text)
