"""`python -m cesdemand` is the command line."""

from cesdemand.commands.main import launch

if __name__ == "__main__":
    launch()
