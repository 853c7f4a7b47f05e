#include "bsptool/command.hpp"

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <system_error>

namespace bsptool {
namespace {

void print_lines(const Report& report, const std::string& prefix) {
  for (const auto& [key, value] : report.items()) {
    std::string label = prefix + key;
    std::ranges::replace(label, '_', ' ');
    if (value.is_object()) {
      print_lines(value, label + ' ');
      continue;
    }
    // A list is for scripts; people get its gist as a warning.
    if (value.is_array() || value.is_null()) continue;
    std::cout << std::left << std::setw(23) << label << ' ';
    if (value.is_string()) {
      std::cout << value.get<std::string>();
    } else if (value.is_boolean()) {
      std::cout << (value.get<bool>() ? "yes" : "no");
    } else if (value.is_number_float()) {
      std::cout << std::setprecision(4) << value.get<double>();
    } else {
      std::cout << value;
    }
    std::cout << '\n';
  }
}

}  // namespace

std::function<std::string(const std::string&)> ends_in(const std::string& extension) {
  return [extension](const std::string& name) {
    std::error_code ignored;
    const bool fits = extension_of(name) == extension || std::filesystem::is_other(name, ignored);
    return fits ? "" : "the name must end in " + extension;
  };
}

void print_report(const Report& report, const CommonOptions& common) {
  if (common.json) {
    // File and texture names need not be UTF-8.
    std::cout << report.dump(2, ' ', false, Report::error_handler_t::replace) << '\n';
  } else {
    print_lines(report, "");
  }
}

void warn(const std::string& message) { std::cerr << "bsptool: warning: " << message << '\n'; }

}  // namespace bsptool
