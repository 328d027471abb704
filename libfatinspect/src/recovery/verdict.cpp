// From a reading and its evidence to a verdict, in words.
#include <fmt/core.h>

#include <algorithm>

#include "fatinspect/text.hpp"
#include "recovery/solver.hpp"

namespace fatinspect::recovery {
namespace {

using formats::Proof;
using formats::Texture;
using formats::Validator;
using Source = Tenant::Source;

std::string_view method_of(const Tenant& tenant) {
  if (tenant.runs.empty()) return "entry";
  if (tenant.was_searched || tenant.source == Source::directory) return "content";
  if (tenant.source == Source::chain || tenant.source == Source::allocated_chain) return "chain";
  return tenant.runs.size() == 1 ? "contiguous" : "replay";
}

std::string describe_source(const Tenant& tenant) {
  if (tenant.source == Source::directory) return "its clusters still read as this directory";
  if (tenant.source == Source::no_fat_chain) return "its entry says that it was in one piece";
  if (tenant.source != Source::replay) return "its chain survives in the FAT";
  std::string text = tenant.was_searched ? "its clusters were found by their content"
                     : tenant.interleaved
                         ? "its clusters alternate with those of a file that was written at the same time"
                     : tenant.runs.size() > 1 ? "its clusters go round those that were in use when it was written"
                                              : "its clusters follow its first one";
  if (tenant.first != tenant.entry.first_cluster)
    text += fmt::format("; its first cluster is {}, whose high word was cleared", tenant.first.number);
  return text;
}

class Judge {
 public:
  Judge(const History& history, TenantId id)
      : history_(history), volume_(history.volume()), id_(id), tenant_(history.tenants()[id]) {}

  Recovery run() {
    result_ = {.entry = tenant_.entry, .method = std::string{method_of(tenant_)}, .runs = tenant_.runs};
    if (const Ownership::Claim* home = new_home(history_, tenant_)) {
      result_.owner = history_.live().path_of(*home);
      result_.owner_id = history_.live().owner_of(*home).id;
      return say(Verdict::moved, "a live entry has the same first cluster and the same times: " + result_.owner);
    }
    if (tenant_.count == 0) return say(Verdict::probable, "it was empty");
    if (tenant_.runs.empty())
      return say(Verdict::overwritten,
                 "its entry names no cluster of this volume, or a size that the volume can't hold");

    const std::uint64_t size =
        tenant_.entry.kind == EntryKind::dir ? tenant_.count * volume_.geometry().cluster_bytes() : tenant_.entry.size;
    const Runs kept = find_losses();
    const std::uint64_t lost = count_clusters(result_.lost);
    if (lost == count_clusters(tenant_.runs))
      return say(Verdict::overwritten, fmt::format("its clusters now hold {}", owner_in_words()));
    result_.content =
        content_of(volume_, kept, size, tenant_.entry.kind == EntryKind::dir ? size : tenant_.entry.valid_size);
    if (lost != 0) {
      return say(Verdict::partial, fmt::format("{}; {} of its {} clusters now hold {}, and are given as zeros",
                                               describe_source(tenant_), lost, tenant_.count, owner_in_words()));
    }
    if (result_.content.size() < size || !result_.content.loss.empty()) {
      // What a truncated image lacks may well be whole on the medium, so it is not called overwritten.
      if (volume_.geometry().data_area().end() > volume_.image().size())
        return say(Verdict::partial,
                   fmt::format("the image is truncated, and holds {} of its {} bytes", result_.content.size(), size));
      return say(result_.content.size() == 0 ? Verdict::overwritten : Verdict::partial,
                 "its clusters reach beyond the end of the volume");
    }
    if (tenant_.entry.kind == EntryKind::dir)
      return tenant_.is_present ? say(Verdict::probable, describe_source(tenant_))
                                : say(Verdict::doubtful, "its cluster no longer reads as this directory");
    return tenant_.is_present ? judge_decoded() : judge_unproven();
  }

 private:
  Recovery say(Verdict verdict, std::string evidence) {
    result_.verdict = verdict;
    result_.evidence = std::move(evidence);
    if (verdict == Verdict::overwritten) result_.content = {};
    return std::move(result_);
  }

  [[nodiscard]] std::string owner_in_words() const {
    return result_.owner.empty() ? "data that no entry owns" : result_.owner;
  }

  /// Who has written to the stretch at `at` since; empty text for an owner without a name.
  std::optional<std::string> overwriter(Cluster at) {
    if (const Ownership::Claim* claim = history_.live().claim_at(at))
      return result_.owner.empty() ? history_.live().path_of(*claim) : "";
    if (tenant_.is_present || tenant_.source == Source::allocated_chain) return {};
    for (const TenantId id : history_.claimants(at)) {
      const Tenant& other = history_.tenants()[id];
      // Where the order is a guess, a last sector that is still intact says more about who wrote last.
      const bool is_guess = tenant_.period.is_ordered_by_guess(other.period);
      const bool may_be_later =
          !other.period.is_before(tenant_.period) || (is_guess && other.tail_fits == true && tenant_.tail_fits != true);
      if (id == id_ || (!other.is_present && !may_be_later)) continue;
      const bool is_later =
          (tenant_.period.is_before(other.period) && !(is_guess && tenant_.tail_fits == true)) ||
          (!is_guess && at == other.first && at == tenant_.first && tenant_.period.from < other.period.from);
      if (other.is_present || (is_later && (other.is_confident() || (at == other.first && other.first_is_sure))))
        return other.entry.path;
      rival_ = &other;
    }
    return history_.is_allocated(at) ? std::optional<std::string>{""} : std::nullopt;
  }

  /// Returns the runs with those that are lost starting at cluster 0.
  Runs find_losses() {
    Runs kept;
    for (const Run& run : tenant_.runs) {
      for (Cluster at = run.first; run.contains(at);) {
        const Run stretch = overlap(history_.stretch_at(at), run);
        const auto owner = overwriter(at);
        if (owner && result_.owner.empty()) result_.owner = *owner;
        if (owner) append(result_.lost, stretch);
        owner                                           ? kept.push_back({Cluster{0}, stretch.count})
        : kept.empty() || kept.back().first.number != 0 ? append(kept, stretch)
                                                        : kept.push_back(stretch);
        at.number = stretch.end();
      }
    }
    return kept;
  }

  Recovery judge_decoded() {
    const ContentCheck& check = *tenant_.check;
    const auto with = [&](std::string_view text) {
      return fmt::format("{}; {}", describe_source(tenant_), fmt::format(fmt::runtime(text), tenant_.format->name));
    };
    if (check.proof == Proof::checksum)
      return say(Verdict::verified, with("all its {} checksums hold, and it ends at exactly its size"));
    if (check.has_rival)
      return say(Verdict::doubtful, with("it decodes as {}, but so does another choice of clusters"));
    if (check.proof == Proof::structure) {
      const bool is_guess = tenant_.was_searched && (check.jumps || !has_strong_validator(tenant_.format));
      return say(is_guess ? Verdict::doubtful : Verdict::probable,
                 with("its {} structure holds to exactly its size, but not every cluster can be checked"));
    }
    if (check.proof == Proof::count)
      return say(Verdict::probable,
                 with("it decodes whole as {}, but a progressive picture could hide a foreign cluster"));
    if (check.jumps)
      return say(Verdict::probable, with("it decodes whole as {}, across a gap that no known file explains"));
    if (check.misfit > Validator::kFaintSeam)
      return say(Verdict::probable, with("it decodes whole as {}, with a faint edge at a cluster boundary"));
    return say(
        Verdict::verified,
        with("it decodes whole as {}, without a seam and to exactly its size, and no other choice of clusters does"));
  }

  [[nodiscard]] std::string content_doubt() const {
    const auto& check = tenant_.check;
    if (check && check->runs == tenant_.runs) {
      const std::string_view name = tenant_.format->name;
      if (!check->passed) return fmt::format("the {} check fails by byte {}", name, check->length);
      if (check->misfit >= Validator::kSeam) return fmt::format("its {} content breaks at a cluster boundary", name);
      if (check->length < tenant_.entry.size && has_padding_at(check->length))
        return fmt::format("a shorter {} file of {} bytes lies at its start", name, check->length);
      return {};
    }
    if (tenant_.head_fits == false) return "its first bytes are not those that its name promises";
    if (tenant_.format != nullptr && tenant_.format->make_validator != nullptr)
      return fmt::format("its {} content could not be checked", tenant_.format->name);
    if (tenant_.tail_fits == false && history_.pads_with_zeros() && tenant_.entry.valid_size == tenant_.entry.size)
      return "its last sector does not end as the other files' do";
    return foreign_sign();
  }

  /// Whether a file that was `length` bytes long ended inside this one.
  [[nodiscard]] bool has_padding_at(std::uint64_t length) const {
    std::uint64_t index = (length - 1) / volume_.geometry().cluster_bytes();
    if (divide_up(length, 512) == divide_up(tenant_.entry.size, 512)) return false;
    for (const Run& run : tenant_.runs) {
      if (index < run.count) return ends_file(volume_, run.first + static_cast<std::uint32_t>(index), length) != false;
      index -= run.count;
    }
    return false;
  }

  /// Looks through a file that has no validator for bytes that can't be its own.
  [[nodiscard]] std::string foreign_sign() const {
    constexpr std::uint64_t kMostRead = std::uint64_t{16} << 20;
    const bool is_plain = tenant_.format == nullptr;
    std::uint64_t position = 0;
    bool is_blank = true;
    Buffer scratch;
    for (const Content::Piece& piece : result_.content.pieces) {
      if (piece.zeros || position >= kMostRead || !history_.spend(std::min(piece.extent.length, kMostRead) / 512))
        break;
      Bytes bytes = volume_.image().view({piece.extent.offset, std::min(piece.extent.length, kMostRead)}, scratch);
      for (; !bytes.empty(); bytes = bytes.subspan(std::min<std::size_t>(512, bytes.size())), position += 512) {
        const Bytes sector = bytes.first(std::min<std::size_t>(512, bytes.size()));
        is_blank = is_blank && is_uniform(sector) && (sector[0] == 0 || sector[0] == 0xFF);
        const bool starts_cluster = position != 0 && position % volume_.geometry().cluster_bytes() == 0;
        const bool breaks_texture = tenant_.texture == Texture::text
                                        ? !formats::is_text(sector)
                                        : tenant_.texture == Texture::dense && sector.size() == 512 &&
                                              (is_zero(sector.last(8)) || formats::is_text(sector));
        if (is_plain && (breaks_texture ||
                         (starts_cluster && tenant_.texture != Texture::other && formats::sniff(sector) != nullptr))) {
          return fmt::format("from about byte {} on, its content looks like another file's", position);
        }
      }
    }
    return is_blank && position != 0 ? "it holds only zeros or 0xFF, as wiped or trimmed clusters do" : "";
  }

  Recovery judge_unproven() {
    std::string doubt = content_doubt();
    if (doubt.empty() && rival_ != nullptr &&
        (tenant_.tail_fits != true || rival_->tail_fits == true || tenant_.period.is_before(rival_->period))) {
      doubt = fmt::format("{} may have used some of its clusters too", rival_->entry.path);
    }
    if (doubt.empty() && tenant_.chain_rewritten) doubt = "a later file has rewritten its chain";
    if (doubt.empty() && !tenant_.first_is_sure) doubt = "its first cluster could also be one with another high word";
    if (doubt.empty() && !tenant_.is_confident()) doubt = "another choice of clusters is nearly as likely";
    if (!doubt.empty()) return say(Verdict::doubtful, fmt::format("{}, but {}", describe_source(tenant_), doubt));
    std::string evidence = describe_source(tenant_) + "; no later file is known to have used them";
    if (tenant_.check) evidence += fmt::format("; its {} structure holds", tenant_.format->name);
    if (tenant_.tail_fits == true) evidence += "; its last sector ends at its size";
    return say(Verdict::probable, evidence);
  }

  const History& history_;
  const Volume& volume_;
  TenantId id_;
  const Tenant& tenant_;
  const Tenant* rival_ = nullptr;
  Recovery result_;
};

}  // namespace

Recovery conclude(const History& history, TenantId id) {
  const Tenant& tenant = history.tenants()[id];
  Recovery result = Judge{history, tenant.twin.value_or(id)}.run();
  if (tenant.twin) result.evidence += "; it is the same file as " + result.entry.path;
  result.entry = tenant.entry;
  return result;
}

}  // namespace fatinspect::recovery
