"""The `tripfold` command. Each command imports what it needs when it runs, so that all start quickly."""


def main() -> None:
    from services.cli.app import run

    run()
