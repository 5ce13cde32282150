"""`python -m cesdemand` is the command line."""

from cesdemand._cli import main

if __name__ == "__main__":
    main()
