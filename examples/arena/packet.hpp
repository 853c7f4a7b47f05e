// Fields to bytes and back. Numbers are 32 bits, little-endian; a flag is one byte; a list starts with its length.
// Any other type needs a function `serialize(stream, value)`, which calls `stream(fields...)` and serves both ways.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace arena {

class PacketWriter {
 public:
  void operator()(const auto&... fields) { (write(fields), ...); }

  [[nodiscard]] const std::vector<std::byte>& bytes() const { return bytes_; }

 private:
  void write(bool flag) { bytes_.push_back(static_cast<std::byte>(flag)); }
  void write(std::uint32_t number) {
    for (int shift = 0; shift < 32; shift += 8) bytes_.push_back(static_cast<std::byte>(number >> shift & 0xFF));
  }
  void write(float number) { write(std::bit_cast<std::uint32_t>(number)); }
  template <class T>
  void write(const std::vector<T>& list) {
    write(static_cast<std::uint32_t>(list.size()));
    for (const T& item : list) write(item);
  }
  template <class T>
  void write(const T& record) {
    T copy = record;  // `serialize` takes a mutable value, since it also reads.
    serialize(*this, copy);
  }

  std::vector<std::byte> bytes_;
};

/// Safe on any bytes: it reads none past the end, and a list grows only while there are bytes for it.
class PacketReader {
 public:
  explicit PacketReader(std::span<const std::byte> bytes) : rest_(bytes) {}

  void operator()(auto&... fields) { (read(fields), ...); }

  /// Whether every field was valid, and no byte is left over.
  [[nodiscard]] bool is_complete() const { return !has_failed_ && rest_.empty(); }

 private:
  std::uint32_t next_byte() {
    has_failed_ = has_failed_ || rest_.empty();
    if (has_failed_) return 0;
    const std::byte byte = rest_.front();
    rest_ = rest_.subspan(1);
    return std::to_integer<std::uint32_t>(byte);
  }

  void read(bool& flag) {
    const std::uint32_t byte = next_byte();
    has_failed_ = has_failed_ || byte > 1;
    flag = byte == 1;
  }
  void read(std::uint32_t& number) {
    number = 0;
    for (int shift = 0; shift < 32; shift += 8) number |= next_byte() << shift;
  }
  void read(float& number) {
    std::uint32_t bits = 0;
    read(bits);
    number = std::bit_cast<float>(bits);
  }
  template <class T>
  void read(std::vector<T>& list) {
    std::uint32_t count = 0;
    read(count);
    list.clear();
    while (list.size() < count && !has_failed_) read(list.emplace_back());
  }
  template <class T>
  void read(T& record) {
    serialize(*this, record);
  }

  std::span<const std::byte> rest_;
  bool has_failed_ = false;
};

}  // namespace arena
