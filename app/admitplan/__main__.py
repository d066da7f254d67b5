from admitplan.cli import main

main()
