from gridshed.cli import main

main()
