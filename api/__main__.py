from secondhand.cli.app import main

main()
