// Every weight and budget of recovery, with its reason.
#pragma once

#include <cstddef>
#include <cstdint>

namespace fatinspect::recovery {

/// The natural logarithm of the odds against: 0.7 is even, 3 is one in twenty, 5 one in 150.
using Cost = float;

namespace weight {

// Going round clusters, as opposed to being given them.
inline constexpr Cost kRoundEarlierFile = 0.05F;  // it was there before and still is, so it was in the way
inline constexpr Cost kRoundUndatedFile = 0.4F;   // about two in three such files are the earlier
inline constexpr Cost kRoundLaterFile = 1.2F;     // it must have replaced something that was in the way
inline constexpr Cost kRoundForeignStart = 0.2F;  // another file's first bytes are still there
inline constexpr Cost kRoundRemnant = 0.7F;       // it looks or ends like what is left of another file
inline constexpr Cost kRoundUnknown = 2.5F;       // nothing shows that anything was there
inline constexpr Cost kEachFurtherMark = 1.5F;    // times the log of their number: short gaps are the commoner

// Being given clusters that show signs of another file.
inline constexpr Cost kTakeForeignStart = 6;     // an embedded file starts on a cluster boundary once in hundreds
inline constexpr Cost kTakeForeignEnd = 5;       // compressed data has no runs of zeros
inline constexpr Cost kTakeForeignLook = 4;      // nor does it turn into text, or into nothing
inline constexpr Cost kTakeTextAsRecording = 9;  // more than a confirmed step earns, as a header can be confirmed
inline constexpr Cost kTakeOddLook = 0.7F;       // though it has headers and tables
inline constexpr Cost kTakeEarlierStart = 0.7F;  // an older entry starts there, and may or may not have been deleted
inline constexpr Cost kTakeUndatedStart = 2;
inline constexpr Cost kTakeLaterStart = 4;  // right only if the clock is wrong
inline constexpr Cost kTakeAllocated = 3;   // the FAT gives it to a chain whose entry is gone

// Having lost clusters to the file that holds them now.
inline constexpr Cost kLoseToLaterFile = 0.2F;  // the usual fate
inline constexpr Cost kLoseToUndatedFile = 1;
inline constexpr Cost kLoseToEarlierFile = 8;  // right only if the clock is wrong

// Where a piece ends, and the next one starts.
inline constexpr Cost kLeaveAtChange = 1;     // the content changes its look, which it also does inside files
inline constexpr Cost kLeaveUnmarked = 4;     // nothing shows a boundary: about one in fifty has no mark
inline constexpr Cost kEnterUnmarked = 2.5F;  // the same, less what the distance adds
inline constexpr Cost kEnterByEnd = 3;        // unmarked, but the rest then ends exactly where a file does
inline constexpr Cost kTakeTurns = 0.7F;      // among files that grow together, a piece ends as often as not
inline constexpr Cost kRunElsewhere = 2;      // a desktop driver found no run for the whole file
inline constexpr Cost kRunOutOfOrder = 2;     // it takes the longest runs first, but files since then blur them
inline constexpr Cost kUnfitAllocator = 2;    // times the log of how much less of the volume a model explains

// How the last sector ends, on a volume whose driver fills it with zeros.
inline constexpr Cost kEndUnseen = 2;  // overwritten, or the size is a whole number of sectors
inline constexpr Cost kEndWrong = 7;   // another driver may have written this one file
inline constexpr Cost kTrailer = 2;    // about one photo in five goes on after its end, mostly in a known way

// Which high word a first cluster had.
inline constexpr Cost kHeadOverwritten = 3;  // common, and leaves nothing to see
inline constexpr Cost kHeadBlank = 7;
inline constexpr Cost kHeadUntold = 2;  // the name promises nothing
inline constexpr Cost kHeadUnfit = 4;
inline constexpr Cost kHeadWithEnd = -4;        // the size leads from it to a file's end
inline constexpr Cost kHighWordCleared = 0.5F;  // Windows does it, and others don't
inline constexpr Cost kHighWordKept = 6;        // other entries show that this driver does not

// The search.
inline constexpr Cost kUsualMisfit = 0.5F;  // true boundaries have some, which must not add up over a long file
inline constexpr Cost kConfirmed = 6;     // earned by each confirmed cluster, so that many pieces don't sink a reading
inline constexpr Cost kStepBack = 0.1F;   // a fault shows soon after its cause more often than long after
inline constexpr Cost kJumpTier = 2;      // jumps are listed in tiers, as most are never needed
inline constexpr Cost kHopeless = 18;     // beyond one in 65 million, a passing reading is more likely chance
inline constexpr Cost kClearLead = 2.5F;  // with rivals as rare as they are, this keeps `probable` at one in fifty
inline constexpr Cost kObviousGaps = 1.5F;  // gaps that known files, or one remnant with an end, account for
inline constexpr Cost kSureLead = 3;        // for the high word, where there are many rivals

}  // namespace weight

/// Work is counted in about a byte of input each.
namespace budget {

inline constexpr std::uint64_t kMiB = std::uint64_t{1} << 20;

/// For all the files of an image. A churned card needs about four times its size.
[[nodiscard]] constexpr std::uint64_t for_image(std::uint64_t bytes) { return 32 * bytes + 600 * kMiB; }

/// For one file: a fixed part, and so many times the work of the reading that has got furthest.
struct Allowance {
  std::uint64_t fixed = 0;
  std::uint64_t factor = 0;
};
inline constexpr Allowance kOneReading{16 * kMiB, 64};    // by position: inflating costs up to 64 times its input
inline constexpr Allowance kMarkedSearch{6 * kMiB, 6};    // a few hundred wrong clusters, and a few second tries
inline constexpr Allowance kSteeredSearch{24 * kMiB, 8};  // several thousand wrong clusters
inline constexpr Allowance kRivals{6 * kMiB, 24};         // two tries at each of a dozen joins
inline constexpr Allowance kReplay{kMiB / 2, 0};          // two thousand steps, for a file that is lost anyway
inline constexpr std::uint64_t kStep = 256;               // a step of the search takes as long as this many bytes
inline constexpr std::uint64_t kGlimpse = 16;             // and a look at a segment or a jump
inline constexpr std::uint64_t kClone = 1024;             // and a copy of a validator

/// Up to this size a volume is always solved whole, in a few seconds, so that all commands give one answer.
inline constexpr std::uint64_t kAlwaysWhole = 1024 * kMiB;
/// Otherwise a file's surroundings are this many times its clusters: a volume that is three quarters full of others.
inline constexpr std::uint32_t kReachFactor = 4;
/// The budget is looked at after this many files, so that the result does not depend on the threads.
inline constexpr std::size_t kBatch = 32;
/// One cluster is rarely the first of more entries than this, unless the image is hostile.
inline constexpr std::size_t kEntriesForAStart = 16;
/// The paths of all deleted entries: a million at 64 bytes each.
inline constexpr std::size_t kPathBytes = std::size_t{64} << 20;

}  // namespace budget

}  // namespace fatinspect::recovery
