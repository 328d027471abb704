// The one table of formats. Where two rows match, the earlier wins.
#include "content/documents/documents.hpp"
#include "content/format.hpp"
#include "content/isobmff/isobmff.hpp"
#include "content/jpeg/jpeg.hpp"
#include "content/pictures/pictures.hpp"
#include "content/streams/streams.hpp"

namespace fatinspect::content {
namespace {

using namespace std::string_view_literals;
using enum FileCategory;

const std::vector<Format> kFormatTable{
    // JPEG
    {"JPEG", "image/jpeg", image, " jpg jpeg jpe jfif thm mpo ", 0, "\xFF\xD8\xFF", make_jpeg, describe_jpeg,
     confirm_jpeg, true},

    // Other pictures
    {"PNG", "image/png", image, " png apng ", 0, "\x89PNG\r\n\x1A\n", make_png, describe_png},
    {"GIF", "image/gif", image, " gif ", 0, "GIF8", make_gif, nullptr, confirm_gif},
    {"BMP", "image/bmp", image, " bmp ", 0, "BM", make_bmp, nullptr, confirm_bmp},
    {"WebP", "image/webp", image, " webp ", 0, "RIFF", make_webp, describe_webp, confirm_webp},
    {"raw photo", "image/tiff", image, " cr2 orf rw2 rwl ", 0, "II", make_tiff, describe_tiff, confirm_raw_tiff, true},
    {"raw photo", "image/tiff", image, " orf ", 0, "MM", make_tiff, describe_tiff, confirm_raw_tiff, true},
    {"TIFF", "image/tiff", image, " tif tiff nef nrw arw dng gpr pef srw ", 0, "II", make_tiff, describe_tiff,
     confirm_tiff, true},
    {"TIFF", "image/tiff", image, " tif tiff nef dng pef srw ", 0, "MM", make_tiff, describe_tiff, confirm_tiff, true},
    {"RAF", "image/x-fuji-raf", image, " raf ", 0, "FUJIFILMCCD-RAW ", make_raf, describe_raf, nullptr, true},

    // ISO boxes
    {"MP4", "video/mp4", video, " mp4 mov qt m4a m4b m4v 3gp 3g2 heic heif hif avif cr3 lrv lrf insv ", 4, "ftyp",
     make_isobmff, describe_isobmff, confirm_isobmff},
    {"QuickTime", "video/quicktime", video, " mov qt ", 4, "moov", make_isobmff, describe_isobmff,
     confirm_old_quicktime},
    {"QuickTime", "video/quicktime", video, " mov qt ", 4, "mdat", make_isobmff, describe_isobmff,
     confirm_old_quicktime},
    {"QuickTime", "video/quicktime", video, " mov qt ", 4, "wide", make_isobmff, describe_isobmff,
     confirm_old_quicktime},
    {"QuickTime", "video/quicktime", video, " mov qt ", 4, "free", make_isobmff, describe_isobmff,
     confirm_old_quicktime},
    {"QuickTime", "video/quicktime", video, " mov qt ", 4, "skip", make_isobmff, describe_isobmff,
     confirm_old_quicktime},
    {"QuickTime", "video/quicktime", video, " mov qt ", 4, "pnot", make_isobmff, describe_isobmff,
     confirm_old_quicktime},

    // Other sound and video
    {"WAV", "audio/wav", audio, " wav bwf rf64 ", 8, "WAVE", make_wav, describe_riff, starts_wav},
    {"AVI", "video/x-msvideo", video, " avi ", 8, "AVI ", make_avi, describe_riff, starts_avi, true},
    {"FLAC", "audio/flac", audio, " flac ", 0, "fLaC", make_flac, describe_flac, starts_flac},
    {"MP3", "audio/mpeg", audio, " mp3 flac ", 0, "ID3", make_mp3, describe_mp3, starts_id3},
    {"MP3", "audio/mpeg", audio, " mp3 ", 0, "\xFF", make_mp3, describe_mp3, starts_counted_mp3},
    {"MP3", "audio/mpeg", audio, " mp3 ", 0, "\xFF", make_mp3, describe_mp3, starts_bare_mp3, false, true},
    {"MPEG-TS", "video/mp2t", video, " ts mts m2t ", 0, "G", make_ts, nullptr, starts_ts, false, true},
    {"MPEG-TS", "video/mp2t", video, " mts m2ts ts ", 4, "G", make_m2ts, nullptr, starts_m2ts, false, true},
    {"Ogg", "audio/ogg", audio, " ogg oga ogv opus spx ", 0, "OggS\0"sv, make_ogg, describe_ogg, starts_ogg},
    {"Matroska", "video/x-matroska", video, " mkv webm mka ", 0, "\x1A\x45\xDF\xA3", make_matroska, describe_matroska},

    // Documents, archives and programs
    {"PDF", "application/pdf", document, " pdf ", 0, "%PDF-", make_pdf, describe_pdf},
    {"ZIP", "application/zip", archive,
     " zip docx docm xlsx xlsm xlsb pptx pptm vsdx xps odt ods odp odg ott ots otp epub jar apk kmz 3mf ", 0, "PK\3\4",
     make_zip, describe_zip},
    {"gzip", "application/gzip", archive, " gz tgz ", 0, "\x1F\x8B\x08", make_gzip, nullptr, confirm_gzip},
    {"SQLite", "application/vnd.sqlite3", database, " sqlite sqlite3 ", 0, "SQLite format 3\0"sv, make_sqlite, nullptr,
     nullptr, true},
    {"OLE", "application/x-ole-storage", document, " ole doc xls ppt pps msi vsd ", 0,
     "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1", make_ole, describe_ole, nullptr, true},
    {"7z", "application/x-7z-compressed", archive, " 7z ", 0, "7z\xBC\xAF\x27\x1C", make_seven_zip},
    {"RAR", "application/vnd.rar", archive, " rar ", 0, "Rar!\x1A\x07", make_rar},
    {"xz", "application/x-xz", archive, " xz txz ", 0, "\xFD\x37zXZ", make_xz},
    {"PE", "application/vnd.microsoft.portable-executable", executable, " exe dll efi ", 0, "MZ", make_pe, describe_pe,
     confirm_pe, true},
};

const Format kTextFormat{"text", "text/plain", text,     " txt csv tsv log md xml html htm json gpx kml nmea srt ",
                         0,      "",           make_text};

}  // namespace

std::span<const Format> formats() { return kFormatTable; }

const Format& text_format() { return kTextFormat; }

}  // namespace fatinspect::content
