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
        section.with_default("0").add(
          "Expression", expression, "xyzt", "A function of x, y and z.");
      }

      double
      value(const std::array<double, 3> &x) const override
      {
        return expression ? (*expression)(x) : 0;
      }

    private:
      std::optional<Expression> expression;
    };

    const bool typed_initial_condition_added =
      add_plugin<TypedInitialCondition>("expression");
  } // namespace
} // namespace savdg::internal
