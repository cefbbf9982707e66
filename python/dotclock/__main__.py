from dotclock._cli import main

raise SystemExit(main())
