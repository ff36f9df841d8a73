#include <savdg/base/parallel/collective.h>
#include <savdg/formula/names.h>
#include <savdg/simulation/problem/boundary_sides.h>

namespace savdg::internal
{
  namespace
  {

    bool
    is_id(const std::string &side)
    {
      return !side.empty() && side.size() <= 10 &&
             std::all_of(side.begin(), side.end(), is_digit);
    }

    std::set<unsigned int>
    ids_of(const std::string &side, const BoundaryNames &names)
    {
      const std::string key = is_id(side) ? std::to_string(std::stoul(side)) : side;
      if (names.count(key) > 0)
        return names.at(key);
      if (is_id(side))
        return {static_cast<unsigned int>(std::min<unsigned long>(
          std::stoul(side), std::numeric_limits<unsigned int>::max()))};

      std::vector<std::string> known, alike;
      for (const auto &[name, ids] : names)
        if (!is_id(name) && find_name(side, {known.emplace_back(name)}))
          alike.push_back(name);
      if (alike.size() != 1)
        throw InputError("the domain has no boundary with the name " + in_quotes(side) +
                         (known.empty() ? "; its sides have only numbers" :
                                          "; the names are " + joined(known, ", ")));
      return names.at(alike[0]);
    }
  } // namespace

  std::set<unsigned int>
  wall_ids(const Space &space)
  {
    std::set<unsigned int> ids;
    for (const BoundaryFace &face : space.boundary_faces())
      ids.insert(face.id);
    const std::vector<unsigned int> own(ids.begin(), ids.end());
    const CountsAndOffsets    parts = CountsAndOffsets::gather(own.size(), space.comm);
    std::vector<unsigned int> all(parts.total);
    MPI_Allgatherv(own.data(),
                   static_cast<int>(own.size()),
                   MPI_UNSIGNED,
                   all.data(),
                   parts.counts.data(),
                   parts.offsets.data(),
                   MPI_UNSIGNED,
                   space.comm);
    return {all.begin(), all.end()};
  }

  FieldEntries
  entries_of_field(const BoundaryList  &entries,
                   const std::size_t    field,
                   const FieldNames    &fields,
                   const BoundaryNames &names)
  {
    const auto is_field = [&](const std::string &name) {
      const bool is_one = std::count(fields.begin(), fields.end(), name) > 0;
      if (is_one && names.count(name) > 0 && fields != FieldNames{"u"})
        throw InputError(
          in_quotes(name) +
          " is both a field and a side; name the field and then the sides, as in '" +
          name + ": " + name + ": ...'");
      return is_one && names.count(name) == 0;
    };
    BoundaryList own, for_all;
    for (BoundaryEntry entry : entries)
      {
        if (entry.fields.empty() &&
            std::all_of(entry.sides.begin(), entry.sides.end(), is_field))
          std::swap(entry.fields, entry.sides);
        if (entry.fields.empty())
          for_all.push_back(entry);
        for (const std::string &name : entry.fields)
          if (index_of_field(name, fields) == field)
            own.push_back(entry);
      }
    return {own.empty() ? for_all : own, !own.empty()};
  }

  EntriesById
  entries_by_id(const BoundaryList  &entries,
                const BoundaryNames &names,
                const Space         &space)
  {
    const std::set<unsigned int> walls =
      entries.empty() ? std::set<unsigned int>() : wall_ids(space);
    EntriesById                         by_id;
    std::map<unsigned int, std::string> named_by;
    const BoundaryEntry                *for_the_rest = nullptr;
    for (const BoundaryEntry &entry : entries)
      {
        if (entry.sides.empty() && std::exchange(for_the_rest, &entry) != nullptr)
          throw InputError(in_quotes(entry.text) +
                           " is for the sides that have their data already");
        if (walls.empty())
          throw InputError("the domain has no boundary that is not periodic");
        for (const std::string &side : entry.sides)
          {
            bool is_wall = false;
            for (const unsigned int id : ids_of(side, names))
              if (walls.count(id) > 0)
                {
                  is_wall                  = true;
                  const std::string &first = named_by.emplace(id, side).first->second;
                  if (by_id.emplace(id, &entry).first->second->text != entry.text)
                    throw InputError(first == side ?
                                       in_quotes(entry.text) +
                                         " is for a side that has its data already" :
                                       "a side is in both " + in_quotes(first) + " and " +
                                         in_quotes(side) + ", whose data differ");
                }
            if (!is_wall)
              throw InputError("the domain has no boundary with the " +
                               (is_id(side) ? "id " + side : "name " + in_quotes(side)) +
                               " that is not periodic");
          }
      }
    for (const unsigned int id : walls)
      if (for_the_rest != nullptr)
        by_id.emplace(id, for_the_rest);
    return by_id;
  }
} // namespace savdg::internal
