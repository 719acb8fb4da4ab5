from hypothesis import given, settings
from hypothesis import strategies as st

from tightknit._neo4j.projection.element_ids import ElementIdIndex
from tightknit._neo4j.projection.reading import objects

usual = st.integers(0, 10**8 - 1).map("4:db:{}".format)
unusual = st.builds(str.__add__, st.sampled_from(["4:db:", "4:dc:", ""]), st.text("01:é\0", max_size=10))


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    st.sampled_from([usual, usual | unusual]).flatmap(lambda ids: st.lists(ids, unique=True)),
    st.lists(usual | unusual, max_size=5),
)
def test_ids_of_any_form_are_found_exactly(known, others):
    index = ElementIdIndex(objects(known))
    for wanted in (known[::-1], others, *([each] for each in others)):
        assert index.rows(wanted).tolist() == [known.index(each) if each in known else -1 for each in wanted]
