"""Archives and markup, for the search inside files."""
import gzip
import io
import tarfile
import zipfile

from fuzz.seeds_documents import archive, compound_file

OFFICE = (b'<?xml version="1.0"?><w:document xmlns:w="http://schemas.openxmlformats.org/"><w:p><w:r><w:t>nee</w:t><w:tab/></w:r>'
          b'<w:del w:author="a&amp;b"><w:delText>x</w:delText></w:del><!-- a - b --><w:t>&#100;&#x6C;<![CDATA[e]]]></w:t></w:p>'
          b"<c t='s'><v>1</v></c></w:document>")
OPEN_DOCUMENT = (b'<o:document xmlns:o="urn:oasis:names:tc:opendocument:"><t:p>nee<t:a x:href="y">dle</t:a><t:s t:c="3"/>'
                 b"<t:line-break/>\xC3\xA9</t:p><m:encryption-data/></o:document>")


def seeds() -> list[bytes]:
    members = {"a.xml": OFFICE, "b.xml": OPEN_DOCUMENT, "c.gz": gzip.compress(b"a needle", mtime=0) * 2}
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w") as writer:
        header = tarfile.TarInfo("é.xml")
        header.size = len(OFFICE)
        writer.addfile(header, io.BytesIO(OFFICE))
    # Stored members let a change reach the readers inside.
    archives = [archive(members, method, piped, wide) for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                for piped, wide in ((False, False), (True, False), (False, True))]
    return [OFFICE, OPEN_DOCUMENT, *archives, archive({"inner.zip": archives[0]}, zipfile.ZIP_STORED), tar.getvalue()[:3072],
            gzip.compress(archives[0], mtime=0), compound_file("EncryptedPackage", b"x")]
