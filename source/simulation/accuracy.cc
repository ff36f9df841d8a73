#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/accuracy.h>
#include <savdg/simulation/run.h>
#include <savdg/space/extent.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** The estimate takes two degrees more, and is weak with less. */
    constexpr unsigned int highest_searched_degree = Element::highest_degree - 2;

    constexpr unsigned int most_runs = 8, most_drifts = 4, most_stalls = 2;

    /** Below this, the rounding in the differences of u would choose the steps. */
    constexpr double least_tolerance = 1e-11;

    /** The last run costs about a fifth of one with the estimate, and gets the rest of
     * the Wall time limit. */
    constexpr double share_of_wall_time = 0.8;

    /** The scheme that is the cheapest for most problems, and a degree unless the user
     * has named one. */
    Remedy
    first_settings(const Description &problem, const double accuracy)
    {
      const TimeSettings &time = problem.settings.time;
      const double        tolerance =
        std::max(least_tolerance,
                 std::min(accuracy / 20, time.tolerance > 0 ? time.tolerance : HUGE_VAL));
      Remedy settings{{{"Time stepping/Scheme", "bdf4"},
                       {"Time stepping/Damped steps", "2"},
                       {"Time stepping/Relaxation", "true"},
                       {"Time stepping/Tolerance", rounded_text(tolerance, 2)}}};
      if (!time.least_step)
        settings.changes.emplace_back(
          "Time stepping/Least step size",
          rounded_text(1e-8 *
                       std::min(time.step_size, time.largest_step.value_or(HUGE_VAL))));
      if (problem.settings.parameters.origin("Discretization/Degree").place.empty())
        settings = settings + Adviser(problem).other_degree(4);
      return settings;
    }

    /** What one run with the estimate means for the search. */
    struct Verdict
    {
      Verdict(const ErrorTable &table, const Settings &settings, const double accuracy)
      {
        for (const ErrorTable::Row &row : table.rows)
          {
            // No mesh resolves noise or a jump, so a start that is far off does not
            // count.
            constexpr double rough = 30;
            if (row.time == 0 &&
                (settings.initial.noise.is_on() || row.from_space > rough * accuracy))
              {
                has_rough_start = row.from_space > accuracy;
                continue;
              }
            holds       = holds && row.from_space + row.from_time <= accuracy;
            holds_until = holds ? row.time : holds_until;
            if (settings.output.interval != 0. || &row == &table.rows.back())
              {
                from_space = std::max(from_space, row.from_space);
                from_time  = std::max(from_time, row.from_time);
                largest    = std::max(largest, row.from_space + row.from_time);
              }
          }
      }

      /** The largest errors at the snapshots, or at the end if there are none. */
      double from_space = 0, from_time = 0, largest = 0;

      double holds_until = 0;
      bool   holds = true, has_rough_start = false;
    };

    class Search
    {
    public:
      Search(const Job      &job,
             MPI_Comm        comm,
             const Caller    caller,
             const Supplied &supplied,
             const Alarms   &alarms)
        : given(job)
        , accuracy(job.accuracy.value())
        , comm(comm)
        , supplied(supplied)
        , alarms(alarms)
        , problem(job, comm, caller, supplied)
        , console(problem.writes_files ? Console::Voice::everything :
                                         Console::Voice::silent,
                  false,
                  problem.comm)
        , settings(first_settings(problem, accuracy))
        , found{job_with(settings)}
      {
      }

      FoundAccuracy
      carry_out()
      {
        console.say("Searching for the accuracy " + rounded_text(accuracy) +
                    ". First: " + settings.text());
        std::optional<std::string> obstacle;
        while (!obstacle && !is_met)
          try
            {
              obstacle = try_settings();
            }
          catch (const std::runtime_error &error)
            {
              const bool is_users_fault =
                !found.errors && dynamic_cast<const InputError *>(&error) != nullptr;
              if (is_users_fault || !is_on_all_ranks(error))
                throw;
              obstacle = std::string("the next run failed: ") + error.what();
            }

        if (found.errors)
          found.errors->search->n_runs = n_runs;
        if (!is_met)
          found.warnings.push_back(
            "the accuracy of " + rounded_text(accuracy) + " holds only up to t = " +
            rounded_text(found.errors ? found.errors->search->holds_until : 0, 6) +
            (found.errors ?
               ", and the estimated error reaches " + rounded_text(largest_error, 2) :
               "") +
            "; the search has ended since " + *obstacle);
        return found;
      }

    private:
      Job
      job_with(const Remedy &changes) const
      {
        Job job = given;
        job.accuracy.reset();
        job.estimate_error = false;
        for (const auto &[path, text] : changes.changes)
          job.overrides.push_back(joined({path, text}, "="));
        return job;
      }

      bool
      must_end() const
      {
        const double limit = problem.settings.checkpoint.wall_time_limit;
        return alarms.has_signal() ||
               (limit > 0 && since_start.seconds() > share_of_wall_time * limit) ||
               (given.wants_stop && given.wants_stop());
      }

      /** Runs with the present settings, and refines them unless they suffice. Returns
       * why the search must end, if it must. */
      std::optional<std::string>
      try_settings()
      {
        // Without snapshots only the end counts, but the times in between tell how long
        // the accuracy holds.
        const bool has_snapshots = problem.settings.output.interval != 0.;
        Job        job           = job_with(
          has_snapshots ? settings : settings + Remedy{{{"Output/Interval", "auto"}}});
        job.estimate_error = true;
        job.after_step = job.after_adaptation = nullptr;

        std::optional<Run> run;
        const auto         has_drifted = [&] {
          return has_snapshots && run->estimate->table.first_drift();
        };
        job.wants_stop = [&] { return must_end() || has_drifted(); };
        run.emplace(job, comm, Caller::search, supplied);
        if (n_runs++ == 0)
          first_width = max_over_ranks(
            cell_widths(*run->stepper().space).lpNorm<Eigen::Infinity>(), problem.comm);
        const bool is_cut_short =
          run->run_until(problem.settings.time.end_time) == Status::interrupted &&
          !has_drifted();
        run->output().summary();

        ErrorTable    table = run->estimate->table;
        const Verdict verdict(table, problem.settings, accuracy);
        const bool    is_whole = !is_cut_short && !table.rows.empty() &&
                              table.rows.back().time == run->state.clock().time;

        // Fronts that are pinned in the finer run too would escape the estimate.
        const std::optional<Remedy> for_pinning = run->state.guards.remedy_for_pinning();
        is_met = is_whole && verdict.largest <= accuracy && !for_pinning;
        console.say(
          "Run " + std::to_string(n_runs) + " with " +
          std::to_string(run->stepper().space->n_dofs() * problem.flow.n_fields()) +
          " unknowns: error " + rounded_text(verdict.from_space, 2) + " from space, " +
          rounded_text(verdict.from_time, 2) + " from time" +
          (for_pinning ? ", and fronts may be pinned" : ""));

        table.search         = {accuracy,
                                is_met,
                        is_met ? run->state.clock().time : verdict.holds_until,
                                n_runs};
        const bool has_drift = verdict.largest > ErrorTable::distance_of_other_patterns,
                   is_better =
                     !found.errors || is_met || was_pinned ||
                     verdict.holds_until > found.errors->search->holds_until ||
                     (is_whole &&
                      verdict.holds_until == found.errors->search->holds_until &&
                      (has_drift || verdict.largest < largest_error));
        if (is_better && !table.rows.empty())
          keep(table, verdict);
        was_pinned = for_pinning.has_value();
        if (is_met)
          return std::nullopt;
        if (!is_whole)
          return is_cut_short ? "the Wall time limit or a signal has come" :
                                "a finer run has failed";
        if (!is_better && !has_drift && ++n_stalls == most_stalls)
          return "refining no longer lowers the error, which may be one of rounding";
        if (has_drift && ++n_drifts == most_drifts)
          return "the patterns drift apart on every refinement";
        if (n_runs == most_runs)
          return "it has taken " + std::to_string(most_runs) + " runs";
        return refine(run->problem, verdict, for_pinning);
      }

      void
      keep(const ErrorTable &table, const Verdict &verdict)
      {
        found         = {job_with(settings), table};
        largest_error = verdict.largest;
        if (has_new_noise)
          found.warnings.emplace_back(
            "the search has changed the cells, so the noise is another draw; with a "
            "Noise length it is the same on any mesh");
        if (verdict.has_rough_start && !problem.settings.initial.noise.is_on())
          found.warnings.emplace_back(
            "the initial data are too rough for the accuracy to hold at t = 0");
      }

      std::optional<std::string>
      refine(const Description           &last,
             const Verdict               &verdict,
             const std::optional<Remedy> &for_pinning)
      {
        // Each cause aims well below its half of the accuracy, since one more run costs
        // more than a little waste.
        const auto factor_for = [&](const double error) {
          return std::min(6 * error / accuracy, 1e4);
        };
        const Adviser adviser(last);
        Remedy        remedy;
        if (for_pinning)
          remedy = *for_pinning;
        else if (verdict.from_space > accuracy / 3)
          remedy = adviser.finer_in_space(factor_for(verdict.from_space),
                                          highest_searched_degree);
        if (!remedy.otherwise.empty() && remedy.changes.empty())
          return "no parameter refines this mesh; " + remedy.otherwise;

        if (verdict.from_time > accuracy / 3)
          {
            const double factor = std::min(factor_for(verdict.from_time),
                                           last.flow.time.tolerance / least_tolerance);
            if (factor < 1.5)
              return "the Tolerance is at its least";
            remedy = remedy + adviser.finer_in_time(factor);
          }

        // Noise on the cells would become finer with them.
        const NoiseOfFields &noise         = last.settings.initial.noise;
        const auto           changes_cells = [&](const auto &change) {
          return change.first == "Domain/Cells" ||
                 (change.first == "Domain/Refinements" &&
                  change.second != std::to_string(last.first_level));
        };
        if (noise.is_on() && !noise.length &&
            std::any_of(remedy.changes.begin(), remedy.changes.end(), changes_cells))
          {
            remedy.changes.emplace_back("Initial condition/Noise length",
                                        exact_text(first_width));
            has_new_noise = true;
          }

        console.say("  Next: " + remedy.text());
        settings = settings + remedy;
        return std::nullopt;
      }

      const Job      &given;
      double          accuracy;
      MPI_Comm        comm;
      const Supplied &supplied;
      const Alarms   &alarms;
      Stopwatch       since_start;
      Description     problem;
      Console         console;

      /** All changes of the given job for the next run. */
      Remedy settings;

      FoundAccuracy found;
      double        largest_error = 0;

      /** The width of the widest cell in the first run. */
      double       first_width = 0;
      unsigned int n_runs = 0, n_drifts = 0, n_stalls = 0;
      bool         is_met = false, was_pinned = false, has_new_noise = false;
    };
  } // namespace

  FoundAccuracy
  search_accuracy(const Job      &job,
                  MPI_Comm        comm,
                  const Caller    caller,
                  const Supplied &supplied,
                  const Alarms   &alarms)
  {
    require_alike(
      words_of(job.host).accuracy, exact_text(job.accuracy.value_or(-1)), job.host, comm);
    if (!job.accuracy)
      return {job};
    return Search(job, comm, caller, supplied, alarms).carry_out();
  }
} // namespace savdg::internal
