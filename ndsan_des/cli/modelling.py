"""Commands about models themselves."""

import ndsan_des as nd
from ndsan_des.cli.options import Json, ModelName, Reading


def check(source: ModelName, reading: Reading, as_json: Json = False) -> None:
    """Validate a model and count its nodes, without simulating."""
    model = reading.load(source)

    from ndsan_des.views import result_text, summary, terminal

    if as_json:
        print(summary.as_json(summary.of_model(model)))
    else:
        result_text.print_model(terminal.console(), model)


def models() -> None:
    """List the bundled models. Every command takes their names as MODEL."""
    from ndsan_des.formats.bundled import bundled_models
    from ndsan_des.views import terminal

    bundled = {name: nd.load(path) for name, path in bundled_models().items()}
    rows = [
        [name, str(len(one.activities)), one.description or ""] for name, one in bundled.items()
    ]
    terminal.table(terminal.console(), ["Model", ">activities", "About"], rows)
