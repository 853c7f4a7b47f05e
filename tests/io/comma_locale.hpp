#pragma once

#include <array>
#include <clocale>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <locale>
#include <random>
#include <string>
#include <string_view>

namespace map_text {

/// While it lives, both the C and the C++ library write and read 0.5 as "0,5". Few machines have such a locale, so it
/// makes one with glibc's localedef.
class CommaLocale {
 public:
  CommaLocale() {
    std::locale::global(std::locale(std::locale::classic(), new Comma));
    std::filesystem::create_directories(folder_);
    std::ofstream(folder_ / "source") << "LC_NUMERIC\ndecimal_point \"<U002C>\"\nthousands_sep \"<U002E>\"\n"
                                         "grouping 3\nEND LC_NUMERIC\n";
    std::ofstream(folder_ / "charmap") << "<code_set_name> ANSI_X3.4-1968\n<escape_char> /\n"
                                          "CHARMAP\n<U0000>..<U007F> /x00\nEND CHARMAP\n";
    // It warns of the categories that are left out, so its status says nothing.
    const std::string command = "cd '" + folder_.string() + "' && localedef -c -f ./charmap -i ./source ./comma 2>log";
    if (std::system(command.c_str()) == -1) return;
    setenv("LOCPATH", folder_.c_str(), 1);
    std::setlocale(LC_NUMERIC, "comma");
    unsetenv("LOCPATH");
  }
  CommaLocale(const CommaLocale&) = delete;
  CommaLocale& operator=(const CommaLocale&) = delete;
  ~CommaLocale() {
    std::locale::global(std::locale::classic());
    std::filesystem::remove_all(folder_);
  }

  [[nodiscard]] static bool is_in_force() {
    std::array<char, 8> text = {};
    std::snprintf(text.data(), text.size(), "%.1f", 0.5);
    return std::string_view(text.data()) == "0,5";
  }

 private:
  struct Comma : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
  };

  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / ("bsp-locale-" + std::to_string(std::random_device()()));
};

}  // namespace map_text
