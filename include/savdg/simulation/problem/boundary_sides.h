#pragma once

#include <savdg/model/model_settings.h>
#include <savdg/space/space.h>

namespace savdg::internal
{
  /** The ids of the sides that are not periodic, over all ranks. */
  std::set<unsigned int>
  wall_ids(const Space &space);

  /** The entries of a list that hold for one field. */
  struct FieldEntries
  {
    BoundaryList entries;

    /** Whether they name the field. Else they are those without the name of any. */
    bool are_own;
  };

  /** Throws an InputError for an unknown field, or a name that a field and a side share.
   */
  FieldEntries
  entries_of_field(const BoundaryList  &entries,
                   std::size_t          field,
                   const FieldNames    &fields,
                   const BoundaryNames &names);

  /** The entry that holds on each boundary id of a mesh. Ids without one are absent. */
  using EntriesById = std::map<unsigned int, const BoundaryEntry *>;

  /**
   * Throws an InputError for a side that @p space lacks, or that has two different
   * entries.
   */
  EntriesById
  entries_by_id(const BoundaryList  &entries,
                const BoundaryNames &names,
                const Space         &space);
} // namespace savdg::internal
