"""python -m cqbayes."""

from cqbayes.cli import main

if __name__ == "__main__":
    main()
