// SQLite: each page's structure, and its place in a tree, an overflow chain or the free list.
#include <fmt/core.h>

#include <cmath>
#include <map>

#include "content/documents/documents.hpp"
#include "content/documents/reading.hpp"
#include "content/documents/sqlite_page.hpp"

namespace fatinspect::content::documents::sqlite {
namespace {

constexpr Place kPageSize{16, 2};
constexpr Place kReservedBytes{20, 1};
constexpr Place kChangeCounter{24, 4};
constexpr Place kPageCount{28, 4};
constexpr Place kFirstTrunk{32, 4};
constexpr Place kLargestRoot{52, 4};
constexpr Place kVersionValidFor{92, 4};

/// Claims by page. A copy shares all groups of pages until it changes one.
class ClaimTable {
 public:
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::uint32_t first_page() const { return groups_.begin()->second->front().page; }

  /// False if the page has a claim already.
  bool add(const Claim& claim) {
    Group& group = own(groups_[claim.page / kGroupPages]);
    const auto place = std::ranges::lower_bound(group, claim.page, {}, &Claim::page);
    if (place != group.end() && place->page == claim.page) return false;
    group.insert(place, claim);
    ++size_;
    return true;
  }

  std::optional<Claim> take(std::uint32_t page) {
    const auto found = groups_.find(page / kGroupPages);
    if (found == groups_.end() || !std::ranges::binary_search(*found->second, page, {}, &Claim::page)) return {};
    Group& group = own(found->second);
    const auto place = std::ranges::lower_bound(group, page, {}, &Claim::page);
    const Claim claim = *place;
    group.erase(place);
    --size_;
    if (group.empty()) groups_.erase(found);
    return claim;
  }

 private:
  using Group = std::vector<Claim>;
  static constexpr std::uint32_t kGroupPages = 256;

  static Group& own(std::shared_ptr<Group>& group) {
    if (group.use_count() != 1) group = group ? std::make_shared<Group>(*group) : std::make_shared<Group>();
    return *group;
  }

  std::map<std::uint32_t, std::shared_ptr<Group>> groups_;
  std::size_t size_ = 0;
};

/// Something that has held for page after page, and whose end is then a sign of a foreign one.
class Streak {
 public:
  [[nodiscard]] float misfit(bool holds) {
    // Deleting one row or starting a new table ends a streak too.
    constexpr float kMostMisfit = kFaintSeam - 0.5F;
    ++(holds ? kept_ : broken_);
    return holds ? 0 : std::clamp(std::log((kept_ + 1) / broken_) - 1, 0.0F, kMostMisfit);
  }

 private:
  float kept_ = 0;
  float broken_ = 0;
};

class Database final : public Copyable<Database> {
 public:
  explicit Database(Setting setting) : Copyable(setting, Proof::structure) {}

  [[nodiscard]] std::string evidence() const override {
    return fmt::format("{} of {} pages are sound and fit their places in its trees and lists", page_ - waiting_.size(),
                       page_);
  }

 private:
  using Role = Claim::Role;

  /// Bounds memory to some 50 MB. Beyond it, pages are no longer tied to their places.
  static constexpr std::size_t kMostClaims = 1 << 20;

  void step(Bytes& input) override {
    if (page_bytes_ != 0) return end_page();
    if (gather(input, kFileHeaderBytes)) read_header();
  }

  void read_header() {
    constexpr std::uint64_t kLargestPage = 65536;  // written as 1
    constexpr std::uint64_t kLeastUsable = 480;
    page_bytes_ = read_be(held(), kPageSize) == 1 ? kLargestPage : read_be(held(), kPageSize);
    if (!std::has_single_bit(page_bytes_) || page_bytes_ < kLeastUsable + read_be(held(), kReservedBytes))
      return fail();
    usable_bytes_ = page_bytes_ - read_be(held(), kReservedBytes);
    // Versions before 3.7 do not keep the count. Then the file ends with the last page that anything refers to.
    if (read_be(held(), kChangeCounter) == read_be(held(), kVersionValidFor)) page_count_ = read_be(held(), kPageCount);
    has_pointer_maps_ = read_be(held(), kLargestRoot) != 0;
    expected_.add({1, Role::schema});
    const auto trunk = static_cast<std::uint32_t>(read_be(held(), kFirstTrunk));
    if (trunk != 0 && !expected_.add({trunk, Role::free_trunk})) return fail();
    postpone(page_bytes_ - kFileHeaderBytes);
  }

  [[nodiscard]] std::uint64_t start_of(std::uint64_t page) const { return setting().start + (page - 1) * page_bytes_; }

  /// The page at 1 GiB is kept free for locks.
  [[nodiscard]] std::uint64_t lock_page() const { return (std::uint64_t{1} << 30) / page_bytes_ + 1; }

  [[nodiscard]] bool is_pointer_map() const {
    constexpr std::uint64_t kEntryBytes = 5;
    if (!has_pointer_maps_ || page_ < 2) return false;
    const std::uint64_t due = page_ - (page_ - 2) % (usable_bytes_ / kEntryBytes + 1);
    return page_ == (due == lock_page() ? due + 1 : due);
  }

  void end_page() {
    if (++page_ == 0) return fail();
    if (const std::optional<Claim> claim = expected_.take(page_)) {
      if (!settle(*claim)) return fail();
    } else if (page_ == lock_page() || is_pointer_map()) {
      note_unchecked({start_of(page_), position()});
    } else {
      put_off();
    }
    confirm(waiting_.size() == 0 ? position() : start_of(waiting_.first_page()));
    if (page_count_ != 0 ? page_ < page_count_ : expected_.size() != 0) return postpone(page_bytes_);
    if (expected_.size() != 0) return fail();
    if (waiting_.size() != 0) note_unchecked({start_of(waiting_.first_page()), position()});
    // Pages that nothing refers to are a flaw that SQLite lives with, or else their parent is foreign.
    if (waiting_.size() != 0 && !has_lost_track_) note_page_seam(kFaintSeam);
    may_end();
    stop();
  }

  void note_page_seam(float misfit) { note_seam(boundary_before(position(), setting().cluster_bytes), misfit); }

  /// The page that refers to this one is still to come. Until then, its neighbours are all there is to go by.
  void put_off() {
    if (waiting_.size() < kMostClaims) {
      waiting_.add({page_});
    } else {
      has_lost_track_ = true;
    }
    if (has_lost_track_) note_unchecked({start_of(page_), position()});
    Buffer scratch;
    const std::optional<TreePage> tree = read_tree_page(look_back(start_of(page_), usable_bytes_, scratch), {page_});
    note_page_seam(tree_pages_.misfit(tree.has_value()));
    if (!tree || !tree->is_leaf || !tree->first_key) return;
    if (last_key_) note_page_seam(running_keys_.misfit(is_next(*last_key_, *tree->first_key)));
    last_key_ = tree->last_key;
  }

  [[nodiscard]] static bool is_next(std::int64_t key, std::int64_t next) { return key < next && next - 1 == key; }

  /// Checks the page of `first`, and all pages before the present one that it leads to.
  bool settle(const Claim& first) {
    std::vector<Claim> due{first};
    while (!due.empty()) {
      const Claim claim = due.back();
      due.pop_back();
      const std::optional<std::vector<Claim>> claims = read_page(claim);
      if (!claims) {
        // The earlier pages that were waiting are in order of their own, as far as is known.
        confirm(start_of(claim.page));
        return false;
      }
      for (const Claim& next : *claims) {
        if (next.page == 0 || (page_count_ != 0 && next.page > page_count_)) return false;
        if (next.page <= page_ && waiting_.take(next.page)) {
          due.push_back(next);
        } else if (next.page > page_ && expected_.size() >= kMostClaims) {
          has_lost_track_ = true;
        } else if (next.page > page_ ? !expected_.add(next) : !has_lost_track_) {
          return false;
        }
      }
    }
    return true;
  }

  /// The claims that the page makes on others, or nothing if it is not what `claim` says.
  std::optional<std::vector<Claim>> read_page(const Claim& claim) {
    const std::uint64_t start = start_of(claim.page);
    if (claim.role == Role::free_leaf) {
      note_unchecked({start, start + page_bytes_});
      return std::vector<Claim>{};
    }
    Buffer scratch;
    const Bytes page = look_back(start, usable_bytes_, scratch);
    if (page.size() != usable_bytes_) return {};
    if (claim.role == Role::overflow) return read_overflow_page(page, claim);
    if (claim.role == Role::free_trunk) return read_trunk(page, start);
    std::optional<TreePage> tree = read_tree_page(page, claim);
    if (!tree) return {};
    for (const Span& span : tree->unchecked) note_unchecked({start + span.from, start + span.to});
    if (tree->hides_a_root) has_lost_track_ = true;
    // Unless rows were deleted, a leaf ends with the very key that its parent gives.
    if (tree->is_leaf && tree->last_key && claim.at_most && claim.above && claim.page == page_)
      note_page_seam(full_ranges_.misfit(tree->last_key == claim.at_most && is_next(*claim.above, *tree->first_key)));
    return std::move(tree->claims);
  }

  std::optional<std::vector<Claim>> read_overflow_page(Bytes page, const Claim& claim) {
    const auto next = static_cast<std::uint32_t>(read_be(page, {0, kPageNumberBytes}));
    // The same page of a similar database may well have the same pointer.
    note_unchecked({start_of(claim.page), start_of(claim.page) + page_bytes_});
    if ((next == 0) != (claim.pages_left == 1)) return {};
    if (next == 0) return std::vector<Claim>{};
    return std::vector<Claim>{{.page = next, .role = Role::overflow, .pages_left = claim.pages_left - 1}};
  }

  std::optional<std::vector<Claim>> read_trunk(Bytes page, std::uint64_t start) {
    const auto word = [&](std::size_t index) {
      return static_cast<std::uint32_t>(read_be(page, {index * kPageNumberBytes, kPageNumberBytes}));
    };
    const std::size_t words = std::size_t{2} + word(1);
    if (words > page.size() / kPageNumberBytes) return {};
    note_unchecked({word(1) == 0 ? start : start + words * kPageNumberBytes, start + page_bytes_});
    std::vector<Claim> claims;
    if (word(0) != 0) claims.push_back({word(0), Role::free_trunk});
    for (std::size_t index = 2; index < words; ++index) claims.push_back({word(index), Role::free_leaf});
    return claims;
  }

  std::uint64_t page_bytes_ = 0;
  std::uint64_t usable_bytes_ = 0;
  std::uint64_t page_count_ = 0;
  bool has_pointer_maps_ = false;
  std::uint32_t page_ = 0;  // the last whole one
  ClaimTable expected_;     // on pages to come
  ClaimTable waiting_;      // pages that have passed without one
  bool has_lost_track_ = false;
  std::optional<std::int64_t> last_key_;
  Streak tree_pages_;
  Streak running_keys_;
  Streak full_ranges_;
};

}  // namespace
}  // namespace fatinspect::content::documents::sqlite

namespace fatinspect::content {

std::unique_ptr<Validator> make_sqlite(Validator::Setting setting) {
  return std::make_unique<documents::sqlite::Database>(setting);
}

}  // namespace fatinspect::content
