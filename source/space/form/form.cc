#include <savdg/base/text.h>
#include <savdg/space/form/form.h>
#include <savdg/space/walls/wall_kind.h>

namespace savdg::internal
{
  std::optional<std::string>
  Form::unmet_need_of_definiteness() const
  {
    if (penalty >= least_penalty_for_definiteness)
      return std::nullopt;
    return "an Interior penalty of " + rounded_text(least_penalty_for_definiteness) +
           " or more, and 1 is usual";
  }

  bool
  Form::has_added_terms() const
  {
    return !user_terms.empty() ||
           std::any_of(walls.begin(), walls.end(), [](const auto &wall) {
             return kind_of(wall.second).term_of_form != nullptr;
           });
  }

  std::optional<std::string>
  Form::wall_with_term_of_l() const
  {
    for (const auto &[id, wall] : walls)
      if (kind_of(wall).term_of_l != nullptr)
        return kind_of(wall).name;
    return std::nullopt;
  }

  bool
  Form::is_closed() const
  {
    return std::all_of(walls.begin(), walls.end(), [](const auto &wall) {
      return kind_of(wall.second).is_closed;
    });
  }

  Form
  hardest_of(const std::vector<Form> &forms)
  {
    Form hardest{forms.at(0).penalty, {}, forms[0].user_terms};
    for (const Form &form : forms)
      for (const auto &[id, wall] : form.walls)
        hardest.walls[static_cast<unsigned int>(wall)] = wall;
    return hardest;
  }
} // namespace savdg::internal
