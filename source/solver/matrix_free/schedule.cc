#include <savdg/solver/matrix_free/schedule.h>

#include <map>

namespace savdg::internal
{
  namespace
  {
    void
    batch_sides(const Geometry   &geometry,
                const std::size_t cells_per_batch,
                Schedule         &schedule)
    {
      const std::size_t n_cells = geometry.first_sides.size() - 1;
      for (std::size_t first = 0; first < n_cells; first += cells_per_batch)
        {
          std::map<std::pair<unsigned int, std::optional<unsigned int>>, std::size_t>
            known;
          for (std::size_t cell = first;
               cell < std::min(first + cells_per_batch, n_cells);
               ++cell)
            for (std::size_t s = geometry.first_sides[cell];
                 s < geometry.first_sides[cell + 1];
                 ++s)
              {
                const Geometry::Side &side = geometry.sides[s];
                const auto [found, is_new] =
                  known.emplace(std::pair(side.face, side.halves), schedule.sides.size());
                if (is_new)
                  schedule.sides.push_back({side.face, side.halves});
                schedule.numbers.emplace_back(found->second, cell - first);
              }
          schedule.first_sides.push_back(schedule.sides.size());
        }
    }

    /** Orders the tasks, and gives each side its slot. */
    class Planner
    {
    public:
      Planner(const Geometry &geometry, Schedule &schedule)
        : meets_other_rank(schedule.first_sides.size() - 1)
        , schedule(schedule)
        , has_traces(meets_other_rank)
        , reads(has_traces.size())
        , n_readers(schedule.sides.size())
      {
        for (unsigned int batch = 0; batch < reads.size(); ++batch)
          batch_of.resize(schedule.first_sides[batch + 1], batch);
        for (std::size_t s = 0; s < geometry.sides.size(); ++s)
          {
            const std::size_t own     = schedule.numbers[s].first,
                              partner = geometry.sides[s].partner;
            add_read(batch_of[own], own);
            if (partner < geometry.sides.size())
              add_read(batch_of[own], schedule.numbers[partner].first);
            else
              meets_other_rank[batch_of[own]] = true;
          }
      }

      void
      plan_traces(const unsigned int batch, std::vector<Schedule::Task> &tasks)
      {
        if (has_traces[batch])
          return;
        has_traces[batch] = true;
        append(batch, Schedule::Task::Kind::traces, tasks);
        for (std::size_t s = schedule.first_sides[batch];
             s < schedule.first_sides[batch + 1];
             ++s)
          {
            if (free_slots.empty())
              free_slots.push_back(schedule.n_slots++);
            schedule.sides[s].slot = free_slots.back();
            free_slots.pop_back();
          }
      }

      void
      plan_integrals(const unsigned int batch, std::vector<Schedule::Task> &tasks)
      {
        for (const std::size_t side : reads[batch])
          plan_traces(batch_of[side], tasks);
        append(batch, Schedule::Task::Kind::integrals, tasks);
        for (const std::size_t side : reads[batch])
          if (--n_readers[side] == 0)
            free_slots.push_back(schedule.sides[side].slot);
      }

      std::vector<bool> meets_other_rank;

    private:
      void
      add_read(const unsigned int batch, const std::size_t side)
      {
        reads[batch].push_back(side);
        ++n_readers[side];
      }

      static void
      append(const unsigned int           batch,
             const Schedule::Task::Kind   kind,
             std::vector<Schedule::Task> &tasks)
      {
        if (!tasks.empty())
          tasks.back().ahead = batch;
        tasks.push_back({batch, batch, kind});
      }

      Schedule         &schedule;
      std::vector<bool> has_traces;

      /** The sides whose traces each batch reads. */
      std::vector<std::vector<std::size_t>> reads;

      /** These have an entry for each side. */
      std::vector<unsigned int> n_readers, batch_of;
      std::vector<std::size_t>  free_slots;
    };
  } // namespace

  Schedule
  schedule_for(const Geometry &geometry, const unsigned int cells_per_batch)
  {
    Schedule schedule;
    schedule.n_slots = geometry.n_foreign_sides;
    batch_sides(geometry, cells_per_batch, schedule);

    Planner                   planner(geometry, schedule);
    std::vector<unsigned int> inner, outer;
    for (unsigned int batch = 0; batch + 1 < schedule.first_sides.size(); ++batch)
      (planner.meets_other_rank[batch] ? outer : inner).push_back(batch);
    for (const unsigned int batch : outer)
      planner.plan_traces(batch, schedule.before_sending);
    for (const unsigned int batch : inner)
      planner.plan_integrals(batch, schedule.while_sending);
    for (const unsigned int batch : outer)
      planner.plan_integrals(batch, schedule.after_receiving);

    auto       &sides   = schedule.sides;
    const auto &numbers = schedule.numbers;
    for (Schedule::SideOfBatch &side : sides)
      for (unsigned int lane = 0; lane < cells_per_batch; ++lane)
        side.partners[lane] = {side.slot, lane};
    for (std::size_t s = 0; s < numbers.size(); ++s)
      {
        const auto [number, lane]  = numbers[s];
        const std::size_t partner  = geometry.sides[s].partner;
        sides[number].orders[lane] = geometry.sides[s].order;
        sides[number].partners[lane] =
          partner < numbers.size() ?
            Schedule::Place{sides[numbers[partner].first].slot, numbers[partner].second} :
            Schedule::Place{partner - numbers.size(), 0};
      }
    return schedule;
  }
} // namespace savdg::internal
