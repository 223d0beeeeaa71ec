"""Open the built manual as a file. It must fetch nothing, and its search and equations must work."""

from browser import browser_tab
from pages import ROOT

with browser_tab(1280) as tab:
    fetched: list[str] = []
    tab.context.set_offline(True)
    tab.on("request", lambda request: fetched.append(request.url))
    tab.goto((ROOT / "site" / "methods" / "wakes.html").as_uri())
    tab.locator("math msqrt").first.wait_for()
    tab.get_by_placeholder("Search").press_sequentially("Askervein")
    tab.locator(".md-search-result a[href*='methods/flow.html']").first.wait_for()
    if outside := [address for address in fetched if not address.startswith(("file:", "data:"))]:
        raise SystemExit(f"The manual needs the network for {outside[0]}.")
