"""`python -m cesdemand` is the command line."""

from cesdemand._cli import launch

if __name__ == "__main__":
    launch()
