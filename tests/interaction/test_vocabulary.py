import pytest

from spot_fetch.errors import InputError
from spot_fetch.interaction.language import understand
from spot_fetch.interaction.vocabulary import load_vocabulary


@pytest.mark.parametrize(
    ("word", "item"), [("Mugs", "cup"), ("cell_phone", "cell phone"), ("the bottel", "bottle")]
)
def test_resolve(word, item):
    assert load_vocabulary().resolve(word) == item


def test_every_name_resolves_and_is_understood():
    vocabulary = load_vocabulary()
    for name, item in vocabulary.names.items():
        assert vocabulary.resolve(name) == item
        assert understand(f"bring me the {name}", vocabulary).item == item


@pytest.mark.parametrize(("word", "offer"), [("laptop", "cell phone"), ("", "nearest")])
def test_an_unfetchable_item_names_the_nearest(word, offer):
    with pytest.raises(InputError, match=offer):
        load_vocabulary().resolve(word)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edited_file_reads_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "words.yaml"
    path.write_bytes("Version: 1\r\nITEMS:\r\n  Cup: Béaker, sippy\r\n  book:\r\n".encode(encoding))
    vocabulary = load_vocabulary(path)
    assert vocabulary.items == ("book", "cup")
    assert vocabulary.resolve("beaker") == vocabulary.resolve("sippy") == "cup"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("version: 2\nitems: {cup: []}", "version"),
        ("version: 1\nitems: {cupp: []}", "did you mean 'cup'"),
        ("version: 1\nitems: {cup: [pot], bowl: [pot]}", "names both"),
        ("version: 1\nitems: {cup: [pot]}\nrefused: {pot: []}", "both fetched and refused"),
        ("version: 1\nitems: {cup: []}\nrefused: {pot: [cpu]}", "pot.*did you mean 'cup'"),
        ("version: 1\nitems: {cup: ['?']}", "1 to 4 words"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, content, cause):
    path = tmp_path / "words.yaml"
    path.write_text(content)
    with pytest.raises(InputError, match=cause):
        load_vocabulary(path)
