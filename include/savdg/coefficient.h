#pragma once

#include <savdg/expression.h>

#include <array>
#include <functional>

namespace savdg
{
  /** A number in a potential, which may vary in space and time. */
  class Coefficient
  {
  public:
    /** A function of the position, whose absent directions are 0, and of the time. */
    using Function = std::function<double(const std::array<double, 3> &x, double t)>;

    /** What a coefficient varies with. Each costs time in a step. */
    struct Dependence
    {
      bool on_space = false; ///< on x, y or z
      bool on_time  = false; ///< on t
    };

    /** A constant. */
    Coefficient(double value = 0);

    /** A formula in x, y, z and t. */
    Coefficient(const Expression &formula);

    /** Any @p function, such as `{ramp, {true, false}}` for one of x alone. */
    Coefficient(Function function, Dependence dependence);

    /** Its value. */
    double operator()(const std::array<double, 3> &x = {}, double t = 0) const
    {
      return function(x, t);
    }

    /** What it varies with. */
    Dependence
    dependence() const
    {
      return varies;
    }

  private:
    Function   function;
    Dependence varies;
  };

  /** The sum at each place and time. */
  Coefficient
  operator+(const Coefficient &a, const Coefficient &b);

  /** The product at each place and time. */
  Coefficient
  operator*(const Coefficient &a, const Coefficient &b);
} // namespace savdg
