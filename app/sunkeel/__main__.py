from sunkeel.cli import main

main()
