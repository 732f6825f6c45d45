from iranmacro.cli.main import main

main()
