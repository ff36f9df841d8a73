#pragma once

#include <functional>
#include <random>
#include <string>
#include <vector>

// Helpers of the tests that need no deal.II.
namespace savdg::internal
{
  /** What @p work throws; empty if it returns. */
  inline std::string
  message_of(const std::function<void()> &work)
  {
    try
      {
        work();
      }
    catch (const std::exception &error)
      {
        return error.what();
      }
    return "";
  }

  /** The same draws on all ranks and with every standard library. */
  class Dice
  {
  public:
    explicit Dice(const unsigned int seed)
      : engine(seed)
    {
    }

    unsigned int
    below(const std::size_t n)
    {
      return engine() % n;
    }

    template <typename T = std::string>
    T
    pick(const std::vector<T> &choices)
    {
      return choices[below(choices.size())];
    }

    double
    real()
    {
      return below(2'000'001) / 1e6 - 1;
    }

  private:
    std::mt19937 engine;
  };

  inline std::string
  random_text(Dice                           &dice,
              const std::vector<std::string> &pieces,
              const unsigned int              most = 12)
  {
    std::string text;
    for (unsigned int n = 1 + dice.below(most); n > 0; --n)
      text += dice.pick(pieces);
    return text;
  }

} // namespace savdg::internal
