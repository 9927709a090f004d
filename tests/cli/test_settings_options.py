"""Which of a preset, a settings file and a flag wins."""

import json

from kohler_video.cli.main import build_parser
from kohler_video.cli.settings_options import settings_from_arguments


def test_a_file_wins_over_a_preset_even_where_it_states_a_default(tmp_path):
    path = tmp_path / "settings.json"
    path.write_text(json.dumps({"version": 1, "objects": "light", "select": "paper"}))
    words = ["segment", "a.png", "--preset", "page", "--settings", str(path), "--render", "mask"]
    settings = settings_from_arguments(build_parser().parse_args(words))
    assert (settings.objects, settings.select) == ("light", "paper")
    assert (settings.filters, settings.render) == (("flatten",), "mask")
