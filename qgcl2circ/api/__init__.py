"""The public functions. Each checks its arguments and hands over to one part of the package."""

_HOMES = {
    "api.compiling": "compile count",
    "api.programs": "format_source load parse",
    "api.simulating": "kraus simulate",
    "api.verifying": "equivalent hoare refines verify wp",
    "runtime.runs": "result run",
}
