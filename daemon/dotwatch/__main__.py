from dotwatch.cli.main import main

main()
