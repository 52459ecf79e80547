from qgcl2circ.cli.main import main

main()
