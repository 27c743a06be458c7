from graphbo.cli import main

main()
