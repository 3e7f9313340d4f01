from msrpp.cli.main import main

main(prog_name="msrpp")
