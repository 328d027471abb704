// Chooses the settings that fit a recording, and gathers its frames and sound.
#include <fmt/core.h>

#include <cmath>
#include <map>

#include "recovery/repair/repair.hpp"

namespace fatinspect::repair {
namespace {

/// Enough to hold every kind of picture, and a few seconds of sound.
constexpr std::size_t kTrialFrames = 120;
/// Bounds the time that settings which don't fit can take.
constexpr std::uint64_t kTrialBytes = 24 << 20;
constexpr std::size_t kMostTrials = 64;
constexpr FrameRate kUsualRate{30'000, 1000};

/// Settings, and how the first frames read with them.
struct Candidate {
  const VideoSettings* video = nullptr;
  const Model* model = nullptr;
  std::shared_ptr<const Walk> trial;
  std::size_t fitting = 0;  ///< frames
  bool has_same_opening = false;
  double size_distance = 0;  ///< between the mean sizes of frames, in doublings
};

/// Wrong settings still fit a header now and then, and the frames between those look like damage.
std::size_t count_fitting(const Walk& walk) {
  const auto fitting =
      static_cast<std::size_t>(std::ranges::count_if(walk.frames, [](const Frame& frame) { return frame.slice.fits; }));
  const std::size_t faults = walk.frames.size() - fitting + walk.breaks.size();
  return fitting >= 2 && faults <= walk.frames.size() / 10 ? fitting : 0;
}

class Trials {
 public:
  Trials(const Source& file, Span media)
      : file_(file), media_{media.from, std::min(media.to, media.from + kTrialBytes)} {}

  Candidate run(const VideoSettings& video, const Model* model) {
    Candidate candidate{.video = &video, .model = model, .trial = walk_with(video, model)};
    if (!candidate.trial) return candidate;
    candidate.fitting = count_fitting(*candidate.trial);
    if (candidate.fitting == 0 || model == nullptr) return candidate;
    const std::vector<Frame>& frames = candidate.trial->frames;
    candidate.has_same_opening =
        !model->opening.empty() && model->opening == read_opening(file_, frames.front().offset, video.codec);
    double bytes = 0;
    for (const Frame& frame : frames) bytes += frame.size;
    const double mean = bytes / static_cast<double>(frames.size());
    candidate.size_distance = std::abs(std::log2(mean / static_cast<double>(model->mean_frame_bytes + 1)));
    return candidate;
  }

 private:
  std::shared_ptr<const Walk> walk_with(const VideoSettings& video, const Model* model) {
    if (const auto known = walks_.find(video.parameter_sets); known != walks_.end()) return known->second;
    const std::unique_ptr<Syntax> syntax = syntax_of(video);
    if (walks_.size() >= kMostTrials || (!syntax && video.codec != Codec::jpeg)) return {};
    WalkOptions options{.syntax = syntax.get(), .most_frames = kTrialFrames};
    if (model != nullptr && model->sound) options.sound = model->sound->aac;
    return walks_[video.parameter_sets] = std::make_shared<const Walk>(walk_frames(file_, media_, options));
  }

  const Source& file_;
  Span media_;
  std::map<std::vector<Buffer>, std::shared_ptr<const Walk>> walks_;
};

/// The start of a recording must fit, and not some stretch further on, which may be another's.
bool fits_better(const Candidate& one, const Candidate& other) {
  if (one.fitting == 0 || other.fitting == 0) return one.fitting > other.fitting;
  const std::vector<Frame>& ours = one.trial->frames;
  const std::vector<Frame>& theirs = other.trial->frames;
  if (ours.back().end() <= theirs.front().offset) return true;
  if (theirs.back().end() <= ours.front().offset) return false;
  // A frame more or less is chance.
  return one.fitting > other.fitting + 1;
}

/// Slice headers say nothing of the picture's size, so several settings may fit equally well.
bool is_likelier(const Candidate& one, const Candidate& other) {
  if (fits_better(one, other) || fits_better(other, one)) return fits_better(one, other);
  if (one.has_same_opening != other.has_same_opening) return one.has_same_opening;
  // The scene alone changes the size of frames this much.
  constexpr double kTellingDoublings = 0.5;
  return one.size_distance + kTellingDoublings < other.size_distance;
}

bool is_same_format(const VideoSettings& one, const VideoSettings& other) {
  return one.codec == other.codec && one.size == other.size;
}

class Planner {
 public:
  Planner(const Source& file, Span media, const Models& models)
      : file_(file), media_(media), reference_(models.reference), own_(read_model(file, "its own header")) {
    if (reference_ != nullptr) models_.push_back(reference_);
    if (own_) models_.push_back(&*own_);
    models_.insert(models_.end(), models.others.begin(), models.others.end());
  }

  Repair run() {
    const Candidate chosen = choose();
    if (chosen.fitting == 0) {
      // Motion JPEG needs no settings.
      const bool has_frames = starts_with_frames(file_, media_) && !find_settings_in_stream(file_, media_, Codec::jpeg);
      return {.outcome = has_frames ? Repair::Outcome::no_settings : Repair::Outcome::no_frames};
    }
    movie_.video = *chosen.video;
    const std::unique_ptr<Syntax> syntax = syntax_of(movie_.video);
    choose_rate(chosen.model, syntax.get());
    const std::optional<SoundSettings> sound = choose_sound(chosen);
    movie_.walk = walk_frames(file_, media_, {.syntax = syntax.get(), .sound = sound ? sound->aac : std::nullopt});
    if (movie_.walk.frames.empty()) return {};
    const Span frames{movie_.walk.frames.front().offset, movie_.walk.frames.back().end()};
    if (!start_at_key_frame()) return {.outcome = Repair::Outcome::no_key_frame, .frames = frames};
    if (sound) add_sound(*sound);
    describe();
    return {Repair::Outcome::repaired, std::move(movie_), frames, std::move(notes_)};
  }

 private:
  Candidate choose() {
    Trials trials{file_, media_};
    Candidate stream;
    for (const Codec codec : {Codec::h264, Codec::hevc, Codec::jpeg}) {
      std::optional<VideoSettings> video = find_settings_in_stream(file_, media_, codec);
      if (!video) continue;
      const Candidate candidate = trials.run(*video, nullptr);
      if (!fits_better(candidate, stream)) continue;
      in_stream_ = std::move(*video);
      stream = candidate;
      stream.video = &in_stream_;
    }
    std::vector<Candidate> candidates;
    for (const Model* model : models_) {
      if (model->video.codec != Codec::jpeg) candidates.push_back(trials.run(model->video, model));
    }
    Candidate best = choose_among(candidates);
    if (stream.fitting != 0 && !fits_better(best, stream)) return with_model(stream);
    if (best.fitting != 0) note_choice(best, candidates);
    return best;
  }

  [[nodiscard]] Candidate choose_among(const std::vector<Candidate>& candidates) const {
    Candidate best;
    for (const Candidate& candidate : candidates) {
      if (candidate.fitting == 0) continue;
      if (is_certain(best) ? fits_better(candidate, best) : is_likelier(candidate, best)) best = candidate;
    }
    return best;
  }

  [[nodiscard]] bool is_certain(const Candidate& candidate) const {
    return candidate.model != nullptr && (candidate.model == reference_ || (own_ && candidate.model == &*own_));
  }

  /// The frames don't tell their rate or their sound, which a recording of the same format does.
  Candidate with_model(Candidate stream) {
    notes_.emplace_back("the codec settings are from the frames themselves");
    for (const Model* model : models_) {
      if (!is_same_format(model->video, in_stream_)) continue;
      const bool is_same = model->video.parameter_sets == in_stream_.parameter_sets;
      if (stream.model == nullptr || is_same) stream.model = model;
      if (is_same || model == reference_) break;
    }
    return stream;
  }

  void note_choice(const Candidate& best, const std::vector<Candidate>& candidates) {
    notes_.push_back(fmt::format("the codec settings are from {}", best.model->name));
    if (is_certain(best)) return;
    if (reference_ != nullptr) notes_.push_back(fmt::format("those of {} do not fit", reference_->name));
    const auto rival = std::ranges::find_if(candidates, [&](const Candidate& other) {
      return !fits_better(best, other) && other.has_same_opening == best.has_same_opening &&
             other.video->parameter_sets != best.video->parameter_sets;
    });
    if (rival == candidates.end()) return;
    notes_.push_back(fmt::format("those of {} fit as well, so if the picture is garbled, choose with --reference",
                                 rival->model->name));
  }

  void choose_rate(const Model* model, const Syntax* syntax) {
    // Some encoders put their clock's resolution where the rate belongs.
    constexpr double kHighestRate = 240;
    const double stated = syntax != nullptr ? syntax->format().frames_a_second : 0;
    if (model != nullptr && model->rate) {
      movie_.rate = *model->rate;
      rate_origin_ = fmt::format("as in {}", model->name);
    } else if (stated >= 1 && stated <= kHighestRate) {
      movie_.rate = rate_of(stated);
      rate_origin_ = "as the codec settings say";
    } else {
      movie_.rate = kUsualRate;
      rate_origin_ = "which is a guess";
      is_rate_guessed_ = true;
    }
  }

  static FrameRate rate_of(double frames_a_second) {
    // Exact for 24, 25, 30, 50, 60 and 120, and for their NTSC neighbours.
    constexpr std::uint32_t kTimescale = 120'000;
    return {kTimescale, static_cast<std::uint32_t>(std::clamp(std::round(kTimescale / frames_a_second), 1.0, 1e9))};
  }

  std::optional<SoundSettings> choose_sound(const Candidate& chosen) {
    const Walk& trial = *chosen.trial;
    const Span between{trial.frames.front().offset, trial.frames.back().end()};
    std::optional<SoundSettings> guessed = guess_sound(file_, trial, movie_.rate);
    if (chosen.model != nullptr && chosen.model->sound) {
      const SoundSettings& modelled = *chosen.model->sound;
      // Wrong tables still read a frame of silence.
      if (!guessed || (modelled.aac && 10 * find_sound(file_, between, trial, modelled).pieces.size() >=
                                           9 * find_sound(file_, between, trial, *guessed).pieces.size())) {
        return modelled;
      }
    }
    is_sound_guessed_ = guessed.has_value();
    return guessed;
  }

  /// Frames in front of the first key frame can't be decoded.
  bool start_at_key_frame() {
    Walk& walk = movie_.walk;
    const auto key = std::ranges::find_if(walk.frames, [](const Frame& frame) { return frame.slice.is_key; });
    if (key == walk.frames.end()) return false;
    const auto dropped = static_cast<std::size_t>(key - walk.frames.begin());
    if (dropped == 0) return true;
    notes_.push_back(fmt::format("frames in front of the first key frame are left out: {}", dropped));
    media_.from = key->offset;
    walk.frames.erase(walk.frames.begin(), key);
    std::erase_if(walk.breaks, [&](std::size_t frame) { return frame <= dropped; });
    for (std::size_t& frame : walk.breaks) frame -= dropped;
    return true;
  }

  void add_sound(const SoundSettings& settings) {
    // Either track may be a chunk ahead where the recording stops.
    constexpr double kLongestChunkSeconds = 1.5;
    constexpr double kTellingShare = 0.1;
    // Less than this is not a recording's sound, but chance.
    constexpr double kLeastShare = 0.1;
    Sound sound = find_sound(file_, media_, movie_.walk, settings);
    if (sound.seconds() < kLeastShare * seconds()) return;
    const double excess = sound.seconds() - seconds();
    // Sound that is too short may only have been found in part, so it does not outweigh a rate that is known.
    const bool may_set_rate = (excess > 0 || is_rate_guessed_) && !is_sound_guessed_ && settings.aac;
    if (may_set_rate && std::abs(excess) > kLongestChunkSeconds + kTellingShare * seconds()) {
      movie_.rate = rate_of(static_cast<double>(movie_.walk.frames.size()) / sound.seconds());
      rate_origin_ = "by the length of the sound";
    }
    movie_.sound = std::move(sound);
  }

  [[nodiscard]] double seconds_of(std::size_t frames) const {
    return static_cast<double>(frames) / movie_.rate.frames_a_second();
  }
  [[nodiscard]] double seconds() const { return seconds_of(movie_.walk.frames.size()); }

  void describe() {
    const Walk& walk = movie_.walk;
    notes_.insert(notes_.begin(), fmt::format("{} frames of {}x{} play for {:.1f} s at {:.4g} a second, {}",
                                              walk.frames.size(), movie_.video.size.width, movie_.video.size.height,
                                              seconds(), movie_.rate.frames_a_second(), rate_origin_));
    if (movie_.sound) {
      notes_.push_back(fmt::format("{:.1f} s of sound at {} Hz{}", movie_.sound->seconds(), movie_.sound->settings.rate,
                                   is_sound_guessed_ ? ", which is a guess" : ""));
    } else {
      notes_.emplace_back("no sound could be told apart");
    }
    if (!walk.breaks.empty()) {
      notes_.push_back(fmt::format("places where frames are missing: {}, the first at {:.1f} s", walk.breaks.size(),
                                   seconds_of(walk.breaks.front())));
    }
    const std::uint64_t end = walk.frames.back().end();
    if (walk.end == Walk::End::other_recording) {
      notes_.push_back(fmt::format("what follows byte {} seems to be another recording, and is left out", end));
    } else if (walk.end == Walk::End::limit) {
      notes_.push_back(fmt::format("the search for frames gave up after byte {}", end));
    }
  }

  const Source& file_;
  Span media_;
  const Model* reference_;
  std::optional<Model> own_;  ///< from an index that has the settings, but no samples
  std::vector<const Model*> models_;
  VideoSettings in_stream_;
  Movie movie_;
  std::string rate_origin_;
  bool is_rate_guessed_ = false;
  bool is_sound_guessed_ = false;
  std::vector<std::string> notes_;
};

}  // namespace

Repair plan_repair(const Source& file, Span media, const Models& models) { return Planner{file, media, models}.run(); }

}  // namespace fatinspect::repair
