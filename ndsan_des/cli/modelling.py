"""Commands about models themselves."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import ndsan_des as nd
from ndsan_des.cli.options import Json, ModelName, Reading, check_outputs, suffix_of, wrote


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


def convert(
    source: Annotated[str, Argument(metavar="IN", help="A model, in any format read.")],
    output: Annotated[Path, Argument(metavar="OUT", help="A .yaml, .json, .svg or .dot file.")],
    reading: Reading,
) -> None:
    """Turn a model into an editable model file, or draw its network."""
    suffix = suffix_of(output, ".yaml", ".yml", ".json", ".svg", ".dot")
    check_outputs(source, output)
    model = reading.load(source)
    if suffix == ".svg":
        nd.diagram(model).save(output)
    elif suffix == ".dot":
        from ndsan_des.formats.files import write_text
        from ndsan_des.views.dot import to_dot

        write_text(output, to_dot(model))
    else:
        nd.save(model, output)
    wrote(output)
