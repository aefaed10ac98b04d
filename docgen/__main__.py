from docgen.pages import PAGES, regenerated

for page in PAGES:
    text = page.read_text(encoding="utf-8")
    if (new := regenerated(text)) != text:
        page.write_text(new, encoding="utf-8", newline="\n")
        print(f"Wrote {page}")
