#include <savdg/base/parallel/shared_errors.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/time/stage/source_projector.h>

namespace savdg::internal
{
  namespace
  {
    /** By dimension. A search takes a hundredth of a second or so, and each new mesh
     * needs one. */
    constexpr std::array<double, 3> samples_of_a_search = {3e4, 3e5, 3e5};

    /** What a round of halving may cost in each step. */
    constexpr double samples_of_a_step = 2e6;
  } // namespace

  SourceProjector::SourceProjector(const Source &source, const Space &space)
    : source(source)
    , space(space)
  {
  }

  FineMoments
  SourceProjector::search(const CellFunction &function)
  {
    const unsigned int deepest =
      depth_for(space, samples_of_a_search[space.element.dim - 1]);
    FineMoments found = fine_moments(space, function, {deepest});
    searched_size     = std::max(searched_size, found.size);
    if (!found.is_refined)
      return found;

    // A spot that moves lies elsewhere between the samples next time, so later steps go
    // one level deeper than the first that finds it now.
    Sampling enough{0, samples_of_a_step};
    while (enough.least_depth < deepest &&
           std::abs(fine_moments(space, function, enough).size - found.size) >
             0.01 * found.size)
      ++enough.least_depth;
    enough.least_depth = std::max(enough.least_depth + (enough.least_depth > 0 ? 1 : 0),
                                  sampling.value_or(Sampling()).least_depth);
    sampling           = enough;
    return found;
  }

  DofMoments
  SourceProjector::moments_at(const double t)
  {
    try
      {
        CellFunction function;
        share_errors(space.comm, [&] { function = source(t); });
        FineMoments now = sampling ? fine_moments(space, function, *sampling) :
                                     plain_moments(space, function);

        // It searches at the first call, then at growing gaps, and when the source grows
        // or is lost from sight.
        constexpr std::uint64_t longest_gap = 256;
        const bool              is_due      = n_calls == next_search;
        if (is_due)
          next_search += std::clamp<std::uint64_t>(n_calls, 4, longest_gap);
        if (is_due || now.size > 4 * searched_size || now.size < 0.01 * last_size)
          now = search(function);
        ++n_calls;
        last_size = now.size;

        was_seen = was_seen || now.size > 0;
        if (now.is_doubtful() && !warning)
          warning = "the Source is too fine for this mesh: at t = " + rounded_text(t) +
                    " its integral " + rounded_text(now.integral) + " may be off by " +
                    rounded_text(now.error, 2) + "; smooth it, or take more cells";
        return std::move(now.moments);
      }
    catch (const InputError &error)
      {
        throw RunError(std::string("the source ") + error.what());
      }
  }
} // namespace savdg::internal
