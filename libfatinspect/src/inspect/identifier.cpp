#include "fatinspect/identifier.hpp"

#include <unordered_map>
#include <unordered_set>

#include "base/findings.hpp"
#include "content/identify.hpp"
#include "recovery/solved_file.hpp"
#include "volume/file_pass.hpp"

namespace fatinspect {

Identity identify(const Image& image, const Recovery& file) {
  if (file.verdict == Verdict::overwritten || file.verdict == Verdict::moved) return {};
  Identity identity = identify(image, file.content, file.nameless ? std::string_view{} : file.entry.name);
  // Recovery also knows the formats of the user's own list.
  if (identity.mime.empty()) identity.mime = file.mime;
  return identity;
}

class Identifier::Impl {
 public:
  struct Remains {
    Content content;
    bool is_guess = false;
  };

  Impl(Volume volume, IdentifierOptions options)
      : volume_(std::move(volume)), options_(std::move(options)), budget_(volume_.image()) {}

  [[nodiscard]] const Volume& volume() const { return volume_; }

  [[nodiscard]] Remains remains_of(const Entry& entry) {
    if (!entry.has_content() || entry.size == 0 || is_spent_) return {};
    Remains remains = find_remains(entry);
    if (!charged_.insert(entry.id.offset).second || budget_.charge(remains.content)) return remains;
    is_spent_ = true;
    if (options_.on_loss) {
      options_.on_loss(finding("cross_link", {volume_.geometry().offset + entry.id.offset, entry.path},
                               "this and all later files are not identified: through shared clusters, the files add up "
                               "to several times the image"));
    }
    return {};
  }

  [[nodiscard]] const Identity& identity_of(const Entry& entry) {
    if (last_asked_ == entry.id) return last_answer_;
    const Remains remains = remains_of(entry);
    last_answer_ = fatinspect::identify(volume_.image(), remains.content, entry.name);
    // Unless the name bears a guess out, the bytes may well be those of a later file whose entry is gone too.
    if (remains.is_guess && (last_answer_.contradicts_name || !content::promises_content(entry.name)))
      last_answer_ = {};
    last_asked_ = entry.id;
    return last_answer_;
  }

 private:
  struct Judged {
    Verdict verdict = Verdict::overwritten;
    Content content;
    EntryId new_entry;
  };

  [[nodiscard]] Remains find_remains(const Entry& entry) {
    if (!entry.deleted) return {volume_.content(entry)};
    const Judged* judged = find_judged(entry);
    if (judged == nullptr || judged->verdict == Verdict::overwritten) return {};
    if (judged->verdict == Verdict::moved) return {content_of_live(judged->new_entry)};
    Remains remains{judged->content, judged->verdict != Verdict::verified && judged->verdict != Verdict::probable};
    if (remains.is_guess) remains.content.doubt = "the file is deleted, and its clusters are a guess";
    return remains;
  }

  [[nodiscard]] const Judged* find_judged(const Entry& entry) {
    const bool is_solved = has_solved_orphans_ || (has_solved_ && !entry.orphan);
    if (!is_solved && !judged_.contains(entry.id.offset)) solve_for(entry);
    const auto found = judged_.find(entry.id.offset);
    return found == judged_.end() ? nullptr : &found->second;
  }

  void solve_for(const Entry& entry) {
    recovery::SolveOptions solving;
    if (options_.few_files) {
      solving.select = [&](const Entry& other) { return other.id == entry.id; };
    } else {
      has_solved_ = true;
      has_solved_orphans_ = entry.orphan;
    }
    for (recovery::SolvedFile& file : recovery::solve_entries(volume_, entry.orphan, solving)) {
      Recovery& result = file.result;
      if (options_.few_files && result.entry.id != entry.id) continue;
      judged_[result.entry.id.offset] = {result.verdict, std::move(result.content),
                                         result.owner_id.value_or(EntryId{})};
    }
  }

  /// One walk finds the new entries of all moved files, where Volume::find() would take one for each.
  [[nodiscard]] Content content_of_live(EntryId id) {
    if (!new_entries_.contains(id.offset)) {
      for (const auto& [old_id, judged] : judged_) {
        if (judged.verdict == Verdict::moved) new_entries_.try_emplace(judged.new_entry.offset);
      }
      volume_.walk(volume_.root(), {.recursive = true}, [&](const Entry& entry) {
        if (new_entries_.contains(entry.id.offset)) new_entries_[entry.id.offset] = entry;
        return true;
      });
    }
    const std::optional<Entry>& entry = new_entries_[id.offset];
    return entry && entry->has_content() ? volume_.content(*entry) : Content{};
  }

  Volume volume_;
  IdentifierOptions options_;
  ContentBudget budget_;
  std::unordered_set<std::uint64_t> charged_;
  bool is_spent_ = false;
  bool has_solved_ = false;
  bool has_solved_orphans_ = false;
  std::unordered_map<std::uint64_t, Judged> judged_;
  std::unordered_map<std::uint64_t, std::optional<Entry>> new_entries_;
  // A filter asks about a file just before the listing does.
  std::optional<EntryId> last_asked_;
  Identity last_answer_;
};

Identifier::Identifier(Volume volume, IdentifierOptions options)
    : impl_(std::make_unique<Impl>(std::move(volume), std::move(options))) {}
Identifier::Identifier(Identifier&&) noexcept = default;
Identifier& Identifier::operator=(Identifier&&) noexcept = default;
Identifier::~Identifier() = default;

const Volume& Identifier::volume() const { return impl_->volume(); }
Content Identifier::content(const Entry& entry) { return impl_->remains_of(entry).content; }
Identity Identifier::identify(const Entry& entry) { return impl_->identity_of(entry); }

}  // namespace fatinspect
