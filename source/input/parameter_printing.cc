#include <savdg/input/parameters.h>

#include <deal.II/base/parameter_handler.h>

#include <sstream>

namespace savdg::internal
{
  namespace
  {
    using dealii::ParameterHandler;

    struct PrintedEntry
    {
      std::string                          path;
      std::string                          default_text;
      std::string                          text;
      const dealii::Patterns::PatternBase &pattern;
      std::string                          description;
    };

    std::string
    printed(const std::vector<PrintedEntry>    &entries,
            const ParameterHandler::OutputStyle style)
    {
      ParameterHandler handler;
      for (const PrintedEntry &entry : entries)
        {
          const std::vector<std::string> names = split(entry.path, '/');
          for (std::size_t i = 0; i + 1 < names.size(); ++i)
            handler.enter_subsection(names[i]);
          handler.declare_entry(
            names.back(), entry.default_text, entry.pattern, entry.description);
          handler.set(names.back(), entry.text);
          for (std::size_t i = 0; i + 1 < names.size(); ++i)
            handler.leave_subsection();
        }
      std::ostringstream text;
      handler.print_parameters(text, style | ParameterHandler::KeepDeclarationOrder);
      return text.str();
    }
  } // namespace

  std::string
  Parameters::as_file(const std::map<std::string, std::string> &changes) const
  {
    // A parameter file shows no patterns, and keeps the formulas that they would refuse.
    const dealii::Patterns::Anything as_typed;
    std::vector<PrintedEntry>        all;
    for (const Entry &e : entries)
      all.push_back(
        {e.path,
         quote_if_needed(e.default_text),
         quote_if_needed(changes.count(e.path) > 0 ? changes.at(e.path) : e.text),
         as_typed,
         e.description});
    return printed(all, ParameterHandler::PRM);
  }

  std::string
  Parameters::description(const DescriptionFormat format) const
  {
    const dealii::Patterns::Anything formula;
    std::vector<PrintedEntry>        all;
    for (const Entry &e : entries)
      {
        const std::string text  = e.syntax.plain_text({e.text, context});
        PrintedEntry     &entry = all.emplace_back(
          PrintedEntry{e.path,
                       text,
                       text,
                       e.syntax.pattern->match(text) ? *e.syntax.pattern : formula,
                       e.description});
        try
          {
            entry.default_text = e.syntax.plain_text({e.default_text, context});
          }
        catch (const InputError &)
          {
            // A plugin's default need not be valid, but deal.II describes only one that
            // is.
          }
      }
    return printed(all,
                   format == DescriptionFormat::json ? ParameterHandler::JSON :
                                                       ParameterHandler::XML);
  }
} // namespace savdg::internal
