#include <savdg/input/by_field.h>
#include <savdg/input/parameters.h>
#include <savdg/plugin.h>

namespace savdg::internal
{
  namespace
  {
    class TypedInitialCondition : public InitialConditionPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        section.read("Expression",
                     expressions,
                     "0",
                     as::by_field(as::empty_or(as::function_of("xyzt")), ""),
                     "A function of x, y and z. By field.");
      }

      double
      value(const std::array<double, 3> &x) const override
      {
        return value_of_field(0, x);
      }

      double
      value_of_field(const std::size_t            field,
                     const std::array<double, 3> &x) const override
      {
        return expressions[field] ? (*expressions[field])(x) : 0;
      }

    private:
      PerField<std::optional<Expression>> expressions;
    };

    const bool typed_initial_condition_added =
      add_plugin<TypedInitialCondition>("expression");
  } // namespace
} // namespace savdg::internal
