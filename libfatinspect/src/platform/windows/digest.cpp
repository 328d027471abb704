#include "hash/digest.hpp"

#include <windows.h>

// After windows.h, which it needs.
#include <bcrypt.h>

#include <array>

#include "fatinspect/text.hpp"

namespace fatinspect {
namespace {

void require(NTSTATUS status) {
  if (status < 0) throw Error("Windows' cryptography library failed to hash");
}

BCRYPT_ALG_HANDLE open_provider(const wchar_t* name) {
  BCRYPT_ALG_HANDLE provider = nullptr;
  require(BCryptOpenAlgorithmProvider(&provider, name, nullptr, 0));
  return provider;
}

}  // namespace

struct Digest::Context {
  BCRYPT_HASH_HANDLE handle = nullptr;
  std::size_t length = 0;
};

Digest::Digest(Algorithm algorithm) : context_(std::make_unique<Context>()) {
  // Providers are slow to open, and may be shared.
  static const std::array kProviders{open_provider(BCRYPT_MD5_ALGORITHM), open_provider(BCRYPT_SHA1_ALGORITHM),
                                     open_provider(BCRYPT_SHA256_ALGORITHM)};
  constexpr std::array<std::size_t, 3> kLengths{16, 20, 32};
  context_->length = kLengths[static_cast<std::size_t>(algorithm)];
  require(
      BCryptCreateHash(kProviders[static_cast<std::size_t>(algorithm)], &context_->handle, nullptr, 0, nullptr, 0, 0));
}

Digest::Digest(Digest&& other) noexcept = default;

Digest::~Digest() {
  if (context_) BCryptDestroyHash(context_->handle);
}

void Digest::add(Bytes bytes) {
  require(
      BCryptHashData(context_->handle, const_cast<std::uint8_t*>(bytes.data()), static_cast<ULONG>(bytes.size()), 0));
}

std::string Digest::finish() {
  Buffer value(context_->length);
  require(BCryptFinishHash(context_->handle, value.data(), static_cast<ULONG>(value.size()), 0));
  return to_hex(value);
}

}  // namespace fatinspect
