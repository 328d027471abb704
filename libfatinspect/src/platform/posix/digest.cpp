#include "hash/digest.hpp"

#include <fmt/core.h>
#include <openssl/evp.h>

#include <array>

#include "fatinspect/text.hpp"
#include "platform/shared_library.hpp"

namespace fatinspect {
namespace {

FATINSPECT_IMPORT(CRYPTO, EVP_DigestFinal_ex);
FATINSPECT_IMPORT(CRYPTO, EVP_DigestInit_ex);
FATINSPECT_IMPORT(CRYPTO, EVP_DigestUpdate);
FATINSPECT_IMPORT(CRYPTO, EVP_MD_CTX_free);
FATINSPECT_IMPORT(CRYPTO, EVP_MD_CTX_new);
FATINSPECT_IMPORT(CRYPTO, EVP_md5);
FATINSPECT_IMPORT(CRYPTO, EVP_sha1);
FATINSPECT_IMPORT(CRYPTO, EVP_sha256);

}  // namespace

struct Digest::Context {
  std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> handle{EVP_MD_CTX_new(), EVP_MD_CTX_free};
};

Digest::Digest(Algorithm algorithm) : context_(std::make_unique<Context>()) {
  const EVP_MD* kind = algorithm == Algorithm::md5    ? EVP_md5()
                       : algorithm == Algorithm::sha1 ? EVP_sha1()
                                                      : EVP_sha256();
  if (!context_->handle || EVP_DigestInit_ex(context_->handle.get(), kind, nullptr) != 1) {
    throw Error(fmt::format("OpenSSL does not offer {} on this system", name_of(algorithm)));
  }
}

Digest::Digest(Digest&& other) noexcept = default;
Digest::~Digest() = default;

void Digest::add(Bytes bytes) {
  if (EVP_DigestUpdate(context_->handle.get(), bytes.data(), bytes.size()) != 1) throw Error("OpenSSL failed to hash");
}

std::string Digest::finish() {
  std::array<std::uint8_t, EVP_MAX_MD_SIZE> value{};
  unsigned length = 0;
  if (EVP_DigestFinal_ex(context_->handle.get(), value.data(), &length) != 1) throw Error("OpenSSL failed to hash");
  return to_hex(Bytes{value}.first(length));
}

}  // namespace fatinspect
