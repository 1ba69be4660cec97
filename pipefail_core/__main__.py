from pipefail_core.cli import main

main()
