#include <savdg/input/parameters.h>

namespace savdg
{
  Section
  Section::subsection(const std::string &name) const
  {
    return {parameters, prefix + name + "/"};
  }

  void
  Section::add(const std::string &name,
               double            &member,
               const std::string &description,
               const double       least,
               const double       greatest) const
  {
    read(name,
         member,
         internal::exact_text(member),
         internal::as::real_in(least, greatest),
         description);
  }

  void
  Section::add(const std::string &name,
               unsigned int      &member,
               const std::string &description) const
  {
    read(name,
         member,
         std::to_string(member),
         internal::as::integer_in(0, std::numeric_limits<unsigned int>::max()),
         description);
  }

  void
  Section::add(const std::string &name,
               bool              &member,
               const std::string &description) const
  {
    read(name, member, member ? "true" : "false", internal::as::boolean, description);
  }

  void
  Section::add(const std::string &name,
               std::string       &member,
               const std::string &description) const
  {
    read(
      name,
      member,
      member,
      [](const internal::Value &value) { return value.text; },
      description);
  }

  void
  internal::add_file(const Section       &section,
                     const std::string   &name,
                     std::optional<Path> &member,
                     const std::string   &description)
  {
    const auto as_input_file = [&all = section.parameters,
                                path = section.prefix + name](const Value &value) {
      // Recorded in full, so that a copy of the parameters works from anywhere.
      Path file = std::filesystem::absolute(all.origin(path).directory / value.text);
      all.set_text(path, file.string());
      return file;
    };
    section.read(name, member, "", as::empty_or(as_input_file), description);
  }
} // namespace savdg
