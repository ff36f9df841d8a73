#include <savdg/coefficient.h>

namespace savdg
{
  namespace
  {
    template <typename Operation>
    Coefficient
    combined(const Coefficient &a, const Coefficient &b, const Operation operation)
    {
      return {[=](const std::array<double, 3> &x, const double t) {
                return operation(a(x, t), b(x, t));
              },
              {a.dependence().on_space || b.dependence().on_space,
               a.dependence().on_time || b.dependence().on_time}};
    }
  } // namespace

  Coefficient::Coefficient(const double value)
    : function([value](const std::array<double, 3> &, double) { return value; })
  {
  }

  Coefficient::Coefficient(const Expression &formula)
    : function(formula)
    , varies{formula.uses('x') || formula.uses('y') || formula.uses('z'),
             formula.uses('t')}
  {
  }

  Coefficient::Coefficient(Function function, const Dependence dependence)
    : function(std::move(function))
    , varies(dependence)
  {
  }

  Coefficient
  operator+(const Coefficient &a, const Coefficient &b)
  {
    return combined(a, b, std::plus());
  }

  Coefficient
  operator*(const Coefficient &a, const Coefficient &b)
  {
    return combined(a, b, std::multiplies());
  }
} // namespace savdg
