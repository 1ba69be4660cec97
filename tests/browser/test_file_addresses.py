def test_a_download_or_upload_address_works_only_for_its_visitor(visitors, dashboard, village):
    first, second = visitors(dashboard), visitors(dashboard)
    uploads = []
    first.page.on("request", lambda request: "upload_file" in request.url and uploads.append(request.url))
    first.load(*village[:2])
    with first.page.expect_download() as download:
        first.page.get_by_test_id("stSidebar").get_by_test_id("stDownloadButton").get_by_role("button").click()
    assert download.value.path().read_bytes().startswith(b"PK")
    second.open()
    for visitor, refused in ((first, False), (second, True)):
        for address in (download.value.url, uploads[0]):
            assert ("another visitor's" in str(visitor.context.request.get(address).body())) == refused
