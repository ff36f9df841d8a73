#pragma once

#include <algorithm>
#include <vector>

namespace savdg::internal
{
  /** A linear combination of time levels, such as 2 level(1) - level(2). */
  struct Mix
  {
    struct Term
    {
      /**
       * 0 is the new level of a step, 1 the level that it starts from, 2 the one before.
       */
      unsigned int age;
      double       weight;
    };

    double
    weight_of(const unsigned int age) const
    {
      for (const Term &term : terms)
        if (term.age == age)
          return term.weight;
      return 0;
    }

    bool
    operator==(const Mix &other) const
    {
      return std::equal(terms.begin(),
                        terms.end(),
                        other.terms.begin(),
                        other.terms.end(),
                        [](const Term &a, const Term &b) {
                          return a.age == b.age && a.weight == b.weight;
                        });
    }

    bool
    is_one_level() const
    {
      return terms.size() == 1 && terms[0].weight == 1;
    }

    /** One for each level whose weight is not 0. */
    std::vector<Term> terms;
  };

  /** v^(n+1-age) */
  inline Mix
  level(const unsigned int age)
  {
    return {{{age, 1}}};
  }

  inline Mix
  operator+(const Mix &left, const Mix &right)
  {
    unsigned int oldest = 0;
    for (const Mix *mix : {&left, &right})
      for (const Mix::Term &term : mix->terms)
        oldest = std::max(oldest, term.age);

    Mix sum;
    sum.terms.reserve(oldest + 1);
    for (unsigned int age = 0; age <= oldest; ++age)
      if (const double weight = left.weight_of(age) + right.weight_of(age); weight != 0)
        sum.terms.push_back({age, weight});
    return sum;
  }

  inline Mix
  operator*(const double factor, Mix mix)
  {
    for (Mix::Term &term : mix.terms)
      term.weight *= factor;
    return mix + Mix();
  }

  inline Mix
  operator-(const Mix &left, const Mix &right)
  {
    return left + -1 * right;
  }

  /**
   * A @p mix of numbers, whose weights must add up to 1. It has no rounding error where
   * @p number_at gives the same for all ages.
   */
  template <typename Function>
  double
  affine_combination(const Mix &mix, const Function &number_at)
  {
    const double first = number_at(mix.terms.at(0).age);
    double       rest  = 0;
    for (const auto &[age, weight] : mix.terms)
      rest += weight * (number_at(age) - first);
    return first + rest;
  }
} // namespace savdg::internal
