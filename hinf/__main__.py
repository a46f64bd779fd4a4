"""`python -m hinf` is the `hinf` command."""

from hinf.cli import main

if __name__ == "__main__":
    main(prog_name="hinf")
